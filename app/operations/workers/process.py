"""One worker process. It exits when its standard input closes, so it cannot outlive its parent."""

import asyncio
import os
import signal
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress

COMMAND = (sys.executable, "-P", "-m", "jobs.main", "--supervised")

_GRACE_SECONDS = 15


class WorkerProcess:
    def __init__(self, kinds: Sequence[str], *, temporary: bool, quiet: bool, held: bool = False) -> None:
        """Starts the process. If `held`, it imports its code and waits for `release` to open the archive."""
        flags = [flag for flag, is_set in (("--temporary", temporary), ("--held", held)) if is_set]
        defaults = {"PERDURE_LOG_LEVEL": "warning"} if quiet else {}
        self._started = time.monotonic()
        with _interrupt_blocked():
            self._process = subprocess.Popen(
                [*COMMAND, *flags, "--kinds", *kinds],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                env={**defaults, **os.environ},
            )
        # A thread of its own, since this wait would hold one of the loop's few for good.
        waiter = ThreadPoolExecutor(1)
        self._ended = asyncio.wrap_future(waiter.submit(self._process.wait))
        waiter.shutdown(wait=False)

    @property
    def age(self) -> float:
        return time.monotonic() - self._started

    def release(self) -> "WorkerProcess":
        assert self._process.stdin
        with suppress(BrokenPipeError):  # It has died, as `wait` will tell.
            os.write(self._process.stdin.fileno(), b"\n")
        return self

    async def wait(self) -> int:
        return await asyncio.shield(self._ended)

    async def stop(self) -> None:
        """Asks the worker to hand its jobs back and exit.

        If it has to be killed, their leases expire instead.
        """
        if self._process.stdin and self._process.stdin.closed:
            return
        self._process.terminate()
        try:
            async with asyncio.timeout(_GRACE_SECONDS):
                await self.wait()
        except TimeoutError:
            pass
        finally:
            self._process.kill()
            self._process.communicate()


@contextmanager
def _interrupt_blocked() -> Iterator[None]:
    """Blocks SIGINT while a child starts.

    Ctrl-C reaches the whole process group. The child inherits the mask, and so stops only when its parent
    says.
    """
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
