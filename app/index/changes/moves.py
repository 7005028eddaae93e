"""Finds moved pages: those that vanish from one URL in the crawl that first sees their text at another."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from uuid import UUID

from asyncpg import Record

from app.infra.db.sql import columns, fetch, statements
from app.infra.network.pages import page_key

SQL = statements(__file__)

_BATCH = 1000
_SAME_TEXT = 0.9
_SAME_TEXT_IF_REDIRECTED = 0.4
_ALIKE_CONSIDERED = 50


async def find_moves(job_id: int, entry_id: UUID, after_id: int) -> int | None:
    """Looks for moves among the next batch of vanished pages.

    Returns the id to go on after, or None at the end.
    """
    left = await fetch(SQL["left"], entry_id, after_id, _BATCH)
    if not left:
        return None
    came = await fetch(
        SQL["came"], entry_id, list({one for page in left for one in page["prints"]}), 10 * _BATCH
    )
    if moves := [(old["id"], old["url"], new["id"], new["url"]) for old, new in _matches(left, came)]:
        await fetch(SQL["record"], *columns(moves), job_id)
    last: int = left[-1]["id"]
    return last


def _matches(left: Sequence[Record], came: Sequence[Record]) -> Iterator[tuple[Record, Record]]:
    """Pairs vanished pages with new ones, the most similar first. Each page is used once."""
    having, at = defaultdict(list), {page_key(page["url"]): n for n, page in enumerate(came)}
    for n, page in enumerate(came):
        for one in page["prints"]:
            having[one].append(n)
    pairs = []
    for old in left:
        if old["moved_to"]:
            candidates = [n for n in [at.get(page_key(old["moved_to"]))] if n is not None]
        else:
            shared = Counter(n for one in old["prints"] for n in having[one][:_ALIKE_CONSIDERED])
            candidates = [n for n, _ in shared.most_common(3)]
        for new in (came[n] for n in candidates):
            likeness = len(set(old["prints"]) & set(new["prints"])) / max(
                len(old["prints"]), len(new["prints"])
            )
            is_alike = likeness >= (_SAME_TEXT_IF_REDIRECTED if old["moved_to"] else _SAME_TEXT)
            if is_alike and new["captured_at"] > old["before_captured_at"]:
                pairs.append((likeness + bool(old["moved_to"]), old, new))
    taken: set[int] = set()
    for _, old, new in sorted(pairs, key=lambda pair: -pair[0]):
        if not taken & {old["id"], new["id"]}:
            taken |= {old["id"], new["id"]}
            yield old, new
