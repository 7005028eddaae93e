"""Peak memory while a dataset with a file of 2 GB is archived: `python benchmarks/dataset_memory.py`.

A stand-in for Zenodo serves it on loopback. Needs Linux, which records each process's peak resident size.
"""

import asyncio
import hashlib
import os
import sys

from aiohttp import web

from benchmarks.harness import on_loopback, scratch
from benchmarks.usage import MEGABYTE, report_peaks

MEGABYTES = 2000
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
    with scratch() as folder:
        async with on_loopback(repository()) as site:
            command = ("archive", f"{site}/records/2", "--allow-private")
            await report_peaks("dataset", folder / "home", None, *command, zenodo_url=site)
        if not any(blob.stat().st_size == MEGABYTES * MEGABYTE for blob in folder.glob("home/blobs/*/*/*")):
            sys.exit("The dataset's file was not stored whole.")


if __name__ == "__main__":
    asyncio.run(measure())
