"""Learns, from a sample of renderings, which pages of a source need the browser.

Pages are grouped by their scripts. Within a group, a page is rendered until each of its hooks has been seen to
do nothing, and always if it has all the hooks of a page that needed the browser.
"""

from enum import Enum, StrEnum, auto

import msgspec

from app.infra.db.sql import fetch, fetch_value, statements
from jobs.capture.crawl.scripts import Scripts

SQL = statements(__file__)

FIRST_SAMPLES = 2
RESAMPLE_EVERY = 250  # Pages of a group that are taken on trust between two samples.
_GROUPS_REMEMBERED = 500
_MOST_NAMES = 5000


class Why(StrEnum):
    """Why a page is rendered. The values are keys of a crawl's checkpoint."""

    ASKED = "asked"
    NEEDED = "needed"
    SAMPLE = "sample"
    RESAMPLE = "resample"  # Its group is trusted, and is checked now and then. It is counted as a sample.


class Effect(Enum):
    """What its scripts added to a page."""

    NOTHING = auto()
    LITTLE = auto()  # Something that other pages may share, such as a menu: the next one is sampled too.
    CONTENT = auto()


class _Group(msgspec.Struct):
    idle_samples: int = 0
    idle_hooks: set[str] = set()
    needed: list[frozenset[str]] = []  # The hooks of pages that needed the browser.
    selectors: set[str] = set()  # The ids and classes that the scripts name.
    words: set[str] = set()  # Those that the scripts have added to pages, a few at a time.
    trusted: int = 0

    def hooks_of(self, scripts: Scripts) -> frozenset[str]:
        return frozenset(hook for hook in scripts.hooks if hook[0] not in "#." or hook in self.selectors)

    def is_needed(self, hooks: frozenset[str]) -> bool:
        return any(needed <= hooks for needed in self.needed)


class Sampler:
    def __init__(self, source_id: int) -> None:
        self._source_id = source_id
        self._groups: dict[int, _Group] = {}

    async def why_render(self, scripts: Scripts) -> Why | None:
        group = await self._group(scripts)
        if group.is_needed(hooks := group.hooks_of(scripts)):
            return Why.NEEDED
        is_known = group.idle_samples >= FIRST_SAMPLES and hooks <= group.idle_hooks
        return None if is_known else Why.SAMPLE

    async def is_due(self, scripts: Scripts) -> bool:
        """Count a page that is taken on trust, and return whether it should be a sample after all."""
        group = await self._group(scripts)
        group.trusted += 1
        return group.trusted % RESAMPLE_EVERY == 0

    async def has_new(self, scripts: Scripts, words: set[str]) -> bool:
        """Whether any of these added words is new. Labels that scripts put on every page soon are not."""
        group = await self._group(scripts)
        is_new = not words <= group.words
        if len(group.words) < _MOST_NAMES:
            group.words |= words
        return is_new

    async def learn(self, scripts: Scripts, effect: Effect, selectors: set[str]) -> None:
        group = await self._group(scripts)
        if len(group.selectors) < _MOST_NAMES:
            group.selectors |= selectors
        if not group.is_needed(hooks := group.hooks_of(scripts)):
            if effect is Effect.CONTENT:
                group.needed = [*group.needed[-100:], hooks]
            elif effect is Effect.NOTHING and len(group.idle_hooks) < _MOST_NAMES:
                group.idle_samples += 1
                group.idle_hooks |= hooks
        await fetch(SQL["save"], self._source_id, scripts.group, msgspec.msgpack.encode(group))

    async def _group(self, scripts: Scripts) -> _Group:
        if scripts.group not in self._groups:
            saved = await fetch_value(SQL["load"], self._source_id, scripts.group)
            if len(self._groups) >= _GROUPS_REMEMBERED:
                del self._groups[next(iter(self._groups))]
            self._groups.setdefault(
                scripts.group, msgspec.msgpack.decode(saved, type=_Group) if saved else _Group()
            )
        return self._groups[scripts.group]
