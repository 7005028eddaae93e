"""The process pools that rewrite pages for replay, and their limits."""

import logging
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from app.access.replay.records import record_page
from app.access.replay.rewrite import RewriteOptions, rewrite, with_banner
from app.infra.parsers.pool import ParseFailed, ParserPool

log = logging.getLogger(__name__)

HEAVY_BYTES = 1 << 20
CPU_SECONDS = 10.0


@dataclass(frozen=True)
class Rewriters:
    """Large pages have a pool of their own, so that ordinary pages never wait for them."""

    ordinary: ParserPool
    heavy: ParserPool

    async def rewrite(self, payload: bytes, how: RewriteOptions) -> bytes | None:
        """Rewrites a payload. Returns None if it needs no change or exceeds the limits."""
        try:
            return await self._pool_for(payload).run(rewrite, payload, how, cpu_seconds=CPU_SECONDS)
        except ParseFailed as failure:
            log.warning("replay_not_rewritten url=%r reason=%s", how.url, failure)
            return None

    async def add_banner(self, payload: bytes, content_type: str, banner: str) -> bytes | None:
        """Adds a banner to a page. Returns None if the page exceeds the limits."""
        try:
            return await self._pool_for(payload).run(
                with_banner, payload, content_type, banner, cpu_seconds=CPU_SECONDS
            )
        except ParseFailed as failure:
            log.warning("banner_not_added reason=%s", failure)
            return None

    async def show_record(self, payload: bytes, corrected_by: str | None) -> bytes | None:
        """Renders a harvested record. Returns None if the record exceeds the limits."""
        try:
            return await self._pool_for(payload).run(
                record_page, payload, corrected_by, cpu_seconds=CPU_SECONDS
            )
        except ParseFailed as failure:
            log.warning("record_not_shown reason=%s", failure)
            return None

    def _pool_for(self, payload: bytes) -> ParserPool:
        return self.heavy if len(payload) > HEAVY_BYTES else self.ordinary


@asynccontextmanager
async def rewriters() -> AsyncIterator[Rewriters]:
    # Enough that one stranger leaves a process to other strangers, and all of them leave one to users.
    async with ParserPool(4) as ordinary, ParserPool(3) as heavy:
        yield Rewriters(ordinary, heavy)
