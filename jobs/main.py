"""A worker process. `perdure serve` and `perdure worker` start it and keep it running."""

import argparse
import asyncio
import os
import signal
import sys
from contextlib import suppress

import uvloop

from app.errors import PerdureError
from app.jobs.lifecycle import WORKER_SESSION
from app.logs import configure_logging
from app.parsing.pool import ParserPool
from app.runtime import open_archive
from app.settings import settings
from jobs.kinds import KINDS, PARSER_MODULES
from jobs.worker.process import WorkerProcess


async def work(*, supervised: bool, temporary: bool) -> None:
    _cancel_on_stop(supervised)
    session = {"application_name": WORKER_SESSION}
    async with ParserPool(settings().parser_processes, PARSER_MODULES) as parsers, open_archive(session):
        await WorkerProcess(KINDS, parsers, lasting=not temporary).serve()


def _cancel_on_stop(supervised: bool) -> None:
    loop, task = asyncio.get_running_loop(), asyncio.current_task()

    def stop() -> None:
        if task and not task.cancelling():
            task.cancel()

    def stop_if_orphaned() -> None:
        if not os.read(0, 4096):
            loop.remove_reader(0)
            stop()

    loop.add_signal_handler(signal.SIGTERM, stop)
    loop.add_signal_handler(signal.SIGINT, stop)
    if supervised:
        loop.add_reader(0, stop_if_orphaned)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--supervised", action="store_true", help="stop when standard input closes")
    parser.add_argument("--temporary", action="store_true", help="started for one command's job only")
    try:
        configure_logging(settings().log_level)
        with suppress(asyncio.CancelledError):
            uvloop.run(work(**vars(parser.parse_args())))
    except PerdureError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
