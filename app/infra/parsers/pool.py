"""Runs functions in parser processes, so that no page can stall or crash the event loop."""

import asyncio
import logging
import pickle
import signal
import sys
from asyncio.subprocess import PIPE, Process
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Self, TypeVar, TypeVarTuple

from app.infra.errors import LimitReached
from app.infra.fairness import FairSlots
from app.infra.parsers.child import LENGTH

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")

CPU_SECONDS = 20.0

log = logging.getLogger(__name__)


class ParseFailed(LimitReached):
    """The message completes a sentence about the content: "... cannot be read: <message>"."""


class ParserPool:
    def __init__(self, size: int, preload: Sequence[str] = ()) -> None:
        """With modules to `preload`, the processes start at once; otherwise when they are first needed."""
        self.size = size
        self._preload = preload
        self._slots = FairSlots(size)
        self._idle: list[Process] = []
        self._all: set[Process] = set()

    async def __aenter__(self) -> Self:
        if self._preload:
            self._idle = [await self._spawn() for _ in range(self.size)]
        return self

    async def __aexit__(self, *_: object) -> None:
        processes = list(self._all)
        for process in processes:
            self._kill(process)
        await asyncio.gather(*(process.wait() for process in processes))

    async def run(
        self, function: Callable[[*Arguments], T], *arguments: *Arguments, cpu_seconds: float = CPU_SECONDS
    ) -> T:
        """Call a module-level function. A PerdureError or OSError is raised here, others as ParseFailed."""
        request = pickle.dumps((function, arguments, cpu_seconds))
        async with self._slots.turn():
            try:
                outcome, value = await self._call(request, cpu_seconds)
            except ChildProcessError:  # Perhaps killed from outside, through no fault of the content.
                try:
                    outcome, value = await self._call(request, cpu_seconds)
                except ChildProcessError:
                    raise ParseFailed("it crashes the parser") from None
        if outcome == "raise":
            raise value
        if outcome == "crashed":  # Logged here, where the job is known.
            message, traceback = value
            log.error("parser_error", exc_info=ChildProcessError(traceback))
            raise ParseFailed(message)
        if outcome == "failed":
            raise ParseFailed(value)
        result: T = value
        return result

    async def _call(self, request: bytes, cpu_seconds: float) -> tuple[str, Any]:
        process = await self._take()
        assert process.stdin and process.stdout
        try:
            process.stdin.write(LENGTH.pack(len(request)) + request)
            (size,) = LENGTH.unpack(await process.stdout.readexactly(LENGTH.size))
            reply = await process.stdout.readexactly(size)
        except (asyncio.IncompleteReadError, ConnectionError, RuntimeError):
            self._all.discard(process)
            if await process.wait() == -signal.SIGPROF:
                return "failed", f"it takes more than the limit of {cpu_seconds:g} s to parse"
            raise ChildProcessError from None
        except BaseException:
            self._kill(process)
            raise
        self._idle.append(process)
        outcome, value = pickle.loads(reply)
        return outcome, value

    async def _take(self) -> Process:
        while self._idle:
            if (process := self._idle.pop()).returncode is None:
                return process
            self._all.discard(process)
        return await self._spawn()

    async def _spawn(self) -> Process:
        command = (sys.executable, "-P", "-m", "app.infra.parsers.child", *self._preload)
        process = await asyncio.create_subprocess_exec(*command, stdin=PIPE, stdout=PIPE, limit=1 << 22)
        self._all.add(process)
        return process

    def _kill(self, process: Process) -> None:
        self._all.discard(process)
        with suppress(ProcessLookupError):
            process.kill()
