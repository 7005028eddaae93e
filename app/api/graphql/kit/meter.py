"""Meters a running operation and stops it at its limits. Each event of a subscription is metered separately."""

import asyncio
from collections.abc import Awaitable
from contextlib import AsyncExitStack
from typing import Any

import msgspec
from graphql import ExecutionResult, GraphQLError, OperationType, Undefined
from strawberry.schema.schema import StrawberryGraphQLCoreExecutionContext

from app.api.rate_limits import SMALL_BYTES, MemoryUse, spend_bytes, work_slot
from app.infra.errors import LimitReached, TooOften
from app.infra.fairness import current_party, read_meter

STRANGER_BYTES = 48_000_000
USER_BYTES = 2_000_000_000
STRANGER_SECONDS = 60.0

# What a value, a look-up and an error count for besides their text, in proportion to their memory.
VALUE_BYTES = 40
LOOK_UP_BYTES = 1_500
ERROR_BYTES = 5_000

_REMEDY = "lower `first`, or ask for `text`, `edits` and `diff` on fewer items at once"
_mutations: set[asyncio.Task[Any]] = set()


class Meter:
    def __init__(self, is_stranger: bool) -> None:
        self.is_stranger = is_stranger
        self.refusal: LimitReached | None = None
        self.memory = MemoryUse()
        self.stop: asyncio.Timeout | None = None
        self._left = self._most = STRANGER_BYTES if is_stranger else USER_BYTES

    def add(self, size: int) -> None:
        """Counts bytes. It never raises, since an error would only null one field while the others went on."""
        self._left -= size
        if self.refusal:
            return
        if self._left < 0:
            self.refuse_past(f"{self._most / 1e6:,g} MB")
        elif self.is_stranger:
            self.memory.add(size)
            try:
                self.memory.require_room()
                if self._most - self._left > SMALL_BYTES:
                    spend_bytes(size)
            except TooOften as refusal:
                self._refuse(refusal)

    def refuse_past(self, limit: str) -> None:
        hint = " The limits are far higher once you sign in." if self.is_stranger else ""
        self._refuse(LimitReached(f"The operation takes more than the limit of {limit}; {_REMEDY}.{hint}"))

    def _refuse(self, refusal: LimitReached) -> None:
        self.refusal = self.refusal or refusal
        if self.stop and not self.stop.expired():
            self.stop.reschedule(0)


def size_of(value: Any) -> int:
    if isinstance(value, str):
        return len(value) if value.isascii() else len(value.encode(errors="replace"))
    return len(msgspec.json.encode(value, enc_hook=str)) if isinstance(value, dict | list) else 0


class MeteredExecutor(StrawberryGraphQLCoreExecutionContext):
    meter: Meter | None = None  # The command line is not metered.

    def execute_operation(self, *args: Any, **kwargs: Any) -> Any:
        if (party := current_party.get()) is None:
            return super().execute_operation(*args, **kwargs)
        self.meter = Meter(party.is_stranger)
        return self._run_in_slot(self.meter, *args, **kwargs)

    async def _run_in_slot(self, meter: Meter, *args: Any, **kwargs: Any) -> Any:
        async with AsyncExitStack() as held:
            await held.enter_async_context(work_slot())
            held.enter_context(meter.memory)
            if self.operation.operation is not OperationType.MUTATION:
                return await self._until_stopped(meter, self._run(meter, *args, **kwargs))
            # A mutation runs in its own task, which finishes and keeps its slot if the client leaves.
            task = asyncio.create_task(self._to_the_end(meter, held.pop_all(), *args, **kwargs))
        _mutations.add(task)
        task.add_done_callback(_mutations.discard)
        return await asyncio.shield(task)

    async def _run(self, meter: Meter, *args: Any, **kwargs: Any) -> Any:
        token = read_meter.set(meter.add if meter.is_stranger else None)
        try:
            result: Any = super().execute_operation(*args, **kwargs)
            return await result if self.is_awaitable(result) else result
        finally:
            read_meter.reset(token)

    async def _until_stopped(self, meter: Meter, work: Awaitable[Any]) -> Any:
        stop = asyncio.timeout(STRANGER_SECONDS if meter.is_stranger else None)
        try:
            async with stop as meter.stop:
                result = await work
        except TimeoutError:
            if not stop.expired():
                raise
            meter.refuse_past(f"{STRANGER_SECONDS:g} s")
        finally:
            meter.stop = None
        return _refused(meter.refusal) if meter.refusal else result

    async def _to_the_end(self, meter: Meter, held: AsyncExitStack, *args: Any, **kwargs: Any) -> Any:
        async with held:
            result = await self._run(meter, *args, **kwargs)
        if meter.refusal:
            return _refused(LimitReached(f"The mutation ran, but its reply is left out. {meter.refusal}"))
        return result

    def execute_field(self, parent_type: Any, source: Any, details: Any, path: Any, *rest: Any) -> Any:
        if meter := self.meter:
            meter.add(VALUE_BYTES + len(path.key))
            if meter.refusal and parent_type is not self.schema.mutation_type:
                return Undefined
        return super().execute_field(parent_type, source, details, path, *rest)

    def complete_awaitable_value(self, *args: Any) -> Any:
        if self.meter:
            self.meter.add(LOOK_UP_BYTES)
        return super().complete_awaitable_value(*args)

    def complete_leaf_value(self, return_type: Any, result: Any) -> Any:  # type: ignore[override]
        value = super().complete_leaf_value(return_type, result)
        if self.meter:
            self.meter.add(size_of(value))
            if self.meter.refusal:
                return ""  # It will never be sent, so it need not be kept.
        return value

    def handle_field_error(self, error: Exception, return_type: Any, details: Any, path: Any) -> None:
        if self.meter:
            self.meter.add(ERROR_BYTES + len(str(error)) + sum(map(size_of, path.as_list())))
        super().handle_field_error(error, return_type, details, path)


def _refused(refusal: LimitReached) -> ExecutionResult:
    return ExecutionResult(None, [GraphQLError(str(refusal), original_error=refusal)])
