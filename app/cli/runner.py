"""Runs an async command, with the archive open, and stops it in good order on a signal."""

import asyncio
import signal
from collections.abc import AsyncIterator, Coroutine
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Any, TypeVar

from app.cli.exit_codes import Interrupted
from app.infra.errors import Unavailable
from app.infra.logs import configure_logging
from app.infra.settings import settings

if TYPE_CHECKING:
    from app.core.accounts.viewer import Viewer

T = TypeVar("T")


def run(work: Coroutine[Any, Any, T]) -> T:
    """Runs `work` until it ends or a signal cancels it. Its `CancelledError` may carry a message for the user."""
    try:
        configure_logging(settings().log_level, settings().log_format)
        with asyncio.Runner(loop_factory=_new_loop) as runner:
            return runner.run(_until_signalled(work))
    finally:
        work.close()


def _new_loop() -> asyncio.AbstractEventLoop:
    try:
        import uvloop
    except ImportError:
        return asyncio.new_event_loop()
    return uvloop.new_event_loop()


async def _until_signalled(work: Coroutine[Any, Any, T]) -> T:
    task, loop = asyncio.current_task(), asyncio.get_running_loop()
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        # Only the first signal counts, since a second would interrupt the clean-up.
        if task and not received:
            received.append(number)
            loop.call_soon_threadsafe(task.cancel)

    for number in _stop_signals():
        signal.signal(number, stop)
    try:
        return await work
    except asyncio.CancelledError as cancellation:
        if not received:
            raise
        raise Interrupted(received[0], str(cancellation)) from None
    finally:
        for number in _stop_signals():
            signal.signal(number, signal.SIG_IGN)


def _stop_signals() -> list[int]:
    hang_up = getattr(signal, "SIGHUP", None)
    under_nohup = hang_up is None or signal.getsignal(hang_up) == signal.SIG_IGN
    return [signal.SIGINT, signal.SIGTERM, *([] if under_nohup else [signal.SIGHUP])]


@asynccontextmanager
async def administrator(session: dict[str, str] | None = None) -> AsyncIterator["Viewer"]:
    """Opens the archive, and yields the administrator as whom the command line acts."""
    # Imported late, so that `serve` can refuse at once.
    from redis.exceptions import RedisError

    from app.core.accounts.credentials import first_administrator
    from app.core.accounts.viewer import Viewer
    from app.infra.db.connection import CONNECTION_ERRORS
    from app.operations.runtime import open_archive

    try:
        async with open_archive(session):
            yield Viewer.of(await first_administrator())
    except BrokenPipeError:
        raise  # The program that read our output has closed the pipe.
    except (RedisError, *CONNECTION_ERRORS) as error:
        raise Unavailable(
            f"The database or the queue stopped answering ({error}); `perdure doctor` checks them."
        ) from error
