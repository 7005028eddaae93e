"""The two ways to run warc2zim: the operator's command, or the zimit image."""

import asyncio
import os
import signal
from asyncio.subprocess import DEVNULL, STDOUT
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import aclosing, asynccontextmanager, suppress
from functools import partial
from pathlib import Path

from app.infra.containers.docker import MOUNT, Docker, open_docker
from app.infra.errors import PerdureError
from app.infra.network.guard import AddressGuard
from app.infra.network.guard_proxy import GuardProxy
from app.infra.settings import PREFIX, settings
from jobs.worker.context import JobContext, JobFailed

WARC, ZIM, LOG = "in.warc.gz", "out.zim", "warc2zim.log"

# Given warc2zim's flags and a folder that holds WARC, it leaves ZIM and LOG there, and gives the exit status.
Convert = Callable[[list[str], Path], Awaitable[int | None]]


@asynccontextmanager
async def converter(context: JobContext) -> AsyncIterator[Convert]:
    if settings().warc2zim_command:
        yield _by_command
    elif settings().docker_host:
        async with open_docker() as docker:
            labels = {"perdure.zim": str(context.folder)}
            for orphan in await docker.find(labels):
                await orphan.remove()
            yield partial(_in_container, docker, labels)
    else:
        raise JobFailed(
            "A ZIM needs warc2zim; set PERDURE_WARC2ZIM_COMMAND to the command that runs it, "
            "or PERDURE_DOCKER_HOST to use the one in the zimit image."
        )


async def _by_command(flags: list[str], folder: Path) -> int:
    # It reads what strangers wrote, so it gets none of the archive's secrets, and no way round the guard.
    environment = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(PREFIX) and not name.lower().endswith("_proxy")
    }
    async with GuardProxy(AddressGuard(()), lambda _: None) as proxy:
        environment |= {"http_proxy": proxy.url, "https_proxy": proxy.url, "TMPDIR": str(folder)}
        with (folder / LOG).open("wb") as log:
            try:
                process = await asyncio.create_subprocess_exec(
                    *settings().warc2zim_command,
                    *flags,
                    *_files(folder),
                    env=environment,
                    stdin=DEVNULL,
                    stdout=log,
                    stderr=STDOUT,
                    start_new_session=True,
                )
            except OSError as error:
                raise JobFailed(
                    f"warc2zim cannot be started ({error.strerror}); correct PERDURE_WARC2ZIM_COMMAND."
                ) from None
        try:
            return await process.wait()
        finally:
            if process.returncode is None:
                with suppress(ProcessLookupError):
                    os.killpg(process.pid, signal.SIGKILL)
                await process.wait()


async def _in_container(docker: Docker, labels: dict[str, str], flags: list[str], folder: Path) -> int | None:
    try:
        command = ["warc2zim", *flags, *_files(Path(MOUNT))]
        container = await docker.start(command, folder, labels, network="none")
        status = await container.wait()
        with (folder / LOG).open("w", encoding="utf-8") as log:
            async with aclosing(container.lines()) as lines:
                async for line in lines:
                    print(line, file=log)
        await docker.make_readable(folder, labels)
    finally:
        with suppress(PerdureError):  # If the engine has gone, the next attempt removes it.
            for started in await docker.find(labels):
                await started.remove()
    return status


def _files(folder: Path) -> list[str]:
    return [f"--output={folder}", f"--zim-file={ZIM}", str(folder / WARC)]
