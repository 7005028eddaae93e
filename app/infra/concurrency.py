"""Runs tasks concurrently, so that none outlives its caller and errors are not wrapped in groups."""

import asyncio
from collections.abc import Awaitable, Callable, Coroutine, Iterable
from concurrent.futures import wait
from typing import Any, TypeVar

T = TypeVar("T")
U = TypeVar("U")


async def cancel_all(tasks: Iterable[asyncio.Future[Any]]) -> None:
    tasks = list(tasks)
    for task in tasks:
        task.cancel()
    await asyncio.gather(*tasks, return_exceptions=True)


async def gather_or_cancel(*work: Awaitable[T]) -> list[T]:
    """Like `asyncio.gather`, but the first error stops the rest."""
    tasks = [asyncio.ensure_future(one) for one in work]
    try:
        return await asyncio.gather(*tasks)
    except BaseException:
        await cancel_all(tasks)
        raise


async def both(first: Awaitable[T], second: Awaitable[U]) -> tuple[T, U]:
    work: list[Awaitable[Any]] = [first, second]
    one, other = await gather_or_cancel(*work)
    return one, other


def run_on_loop(work: Coroutine[Any, Any, T], loop: asyncio.AbstractEventLoop, heed: Callable[[], None]) -> T:
    """Run a coroutine from a thread and wait for it. `heed` is called meanwhile, and may raise to stop it."""
    outcome = asyncio.run_coroutine_threadsafe(work, loop)
    try:
        while not wait([outcome], 0.1).done:
            heed()
        heed()
        return outcome.result()
    finally:
        outcome.cancel()
