"""Peak memory while a dataset with a file of 2 GB is archived: `python benchmarks/dataset_memory.py`.

A stand-in for Zenodo serves it on loopback. Needs Linux, which records each process's peak resident size.
"""

import asyncio
import hashlib
import json
import os
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil
from aiohttp import web
from crawl_memory import PERDURE, note_peaks

MEGABYTE, MEGABYTES = 10**6, 2000
NOISE = os.urandom(MEGABYTE)


def repository() -> web.Application:
    digest = hashlib.md5()
    for _ in range(MEGABYTES):
        digest.update(NOISE)

    async def record(request: web.Request) -> web.Response:
        file = {"key": "large.bin", "size": MEGABYTES * MEGABYTE, "checksum": f"md5:{digest.hexdigest()}"}
        file["links"] = {"self": f"{request.url.origin()}/api/records/2/files/large.bin/content"}
        metadata = {"title": "Noise", "access_right": "open"}
        return web.json_response({"id": 2, "conceptrecid": "1", "metadata": metadata, "files": [file]})

    async def content(request: web.Request) -> web.StreamResponse:
        response = web.StreamResponse(headers={"Content-Length": str(MEGABYTES * MEGABYTE)})
        await response.prepare(request)
        for _ in range(MEGABYTES):
            await response.write(NOISE)
        return response

    application = web.Application()
    application.router.add_get("/api/records/2", record)
    application.router.add_get("/api/records/2/files/large.bin/content", content)
    return application


async def measure() -> None:
    runner = web.AppRunner(repository(), access_log=None)
    await runner.setup()
    await web.TCPSite(runner, "127.0.0.1", 0).start()
    site = f"http://127.0.0.1:{runner.addresses[0][1]}"
    peaks, began = {"worker": 0, "parser": 0}, time.monotonic()
    with tempfile.TemporaryDirectory(prefix="perdure-memory-") as folder:
        Path(folder).chmod(0o755)
        environment = {name: value for name, value in os.environ.items() if not name.startswith("PERDURE_")}
        environment |= {"PERDURE_HOME": f"{folder}/home", "PERDURE_PARSER_PROCESSES": "2"}
        command = await asyncio.create_subprocess_exec(
            *(PERDURE, "archive", f"{site}/records/2", "--allow-private", "--json"),
            env=environment | {"PERDURE_ZENODO_URL": site},
            stdout=asyncio.subprocess.PIPE,
        )
        finishing = asyncio.create_task(command.communicate())
        while not finishing.done():
            with suppress(psutil.Error, OSError):  # A process has just ended.
                note_peaks(psutil.Process(command.pid), peaks)
            await asyncio.wait([finishing], timeout=0.2)
        largest = max((blob.stat().st_size for blob in Path(folder).glob("home/blobs/*/*/*")), default=0)
    await runner.cleanup()
    job = json.loads(finishing.result()[0])
    if job.get("status") != "SUCCEEDED" or largest != MEGABYTES * MEGABYTE:
        sys.exit(f"The dataset is incomplete: {job}")
    figures = ", ".join(f"{role} {peak / MEGABYTE:.0f} MB" for role, peak in peaks.items())
    print(f"{figures}, {time.monotonic() - began:.0f} s")


if __name__ == "__main__":
    asyncio.run(measure())
