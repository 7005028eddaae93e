"""A worker process. `perdure serve` and `perdure worker` start it and keep it running."""

from app.infra.gc_tuning import collect_less_often

if __name__ == "__main__":
    collect_less_often()

import argparse
import asyncio
import logging
import os
import signal
import sys
from contextlib import suppress

import uvloop

from app.core.jobs.lifecycle import WORKER_SESSION
from app.core.jobs.models import JobKind
from app.infra.errors import PerdureError
from app.infra.logs import configure_logging, logs_are_json
from app.infra.parsers.pool import ParserPool
from app.infra.settings import settings
from app.operations.runtime import open_archive
from jobs.chores import chores
from jobs.kinds import KINDS, PARSER_MODULES
from jobs.worker.process import WorkerProcess

log = logging.getLogger(__name__)


async def work(*, supervised: bool, temporary: bool, held: bool, kinds: list[JobKind] | None) -> None:
    released = asyncio.Event()
    _cancel_on_stop(supervised, released)
    session = {"application_name": WORKER_SESSION}
    async with ParserPool(settings().parser_processes, PARSER_MODULES) as parsers:
        if held:
            await released.wait()
        async with open_archive(session):
            lasting = not temporary
            await WorkerProcess(KINDS, chores(lasting=lasting), parsers, lasting=lasting, taken=kinds).serve()


def _cancel_on_stop(supervised: bool, released: asyncio.Event) -> None:
    loop, task = asyncio.get_running_loop(), asyncio.current_task()

    def stop() -> None:
        if task and not task.cancelling():
            task.cancel()

    def hear_supervisor() -> None:
        if os.read(0, 4096):
            released.set()
        else:
            loop.remove_reader(0)
            stop()

    loop.add_signal_handler(signal.SIGTERM, stop)
    loop.add_signal_handler(signal.SIGINT, stop)
    if supervised:
        loop.add_reader(0, hear_supervisor)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--supervised", action="store_true", help="stop when standard input closes")
    parser.add_argument("--temporary", action="store_true", help="started for the work at hand only")
    parser.add_argument("--held", action="store_true", help="begin once the supervisor writes a line")
    parser.add_argument("--kinds", nargs="+", type=JobKind, help="the only queues to take from")
    # uvloop looks names up in half of these threads. With the usual 4, two dead name servers stop all fetching.
    os.environ.setdefault("UV_THREADPOOL_SIZE", "64")
    try:
        configure_logging(settings().log_level, settings().log_format)
        with suppress(asyncio.CancelledError):
            uvloop.run(work(**vars(parser.parse_args())))
    except PerdureError as error:
        if not logs_are_json():
            sys.exit(str(error))
        log.error("worker_failed", extra={"error": str(error)})
        sys.exit(1)


if __name__ == "__main__":
    main()
