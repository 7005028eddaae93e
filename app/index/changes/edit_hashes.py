"""Hashes by which the same edit is known on other pages of a site."""

import re
from hashlib import blake2b

from app.index.changes.link_targets import Target
from app.index.changes.noise import without_moments
from app.index.changes.word_diff import hunks

_PARTS = re.compile(r"[/?&]")
_MASKED_CHARS = 2000


def block_print(removed: str | None, added: str | None) -> int:
    return _hashed([(removed or "", added or "")])


def words_print(old: str, new: str, lost: list[Target], gained: list[Target]) -> int:
    """Of the distinct replacements, whatever text they stand in. One date is as good as another."""
    found = set(hunks(old, new))
    if found and old and new and max(len(old), len(new)) <= _MASKED_CHARS:
        found = set(hunks(without_moments(old), without_moments(new)))
        if not found:  # Or all dates on a site would be one edit, whatever they are the dates of.
            found = {(without_moments(old), "")}
    was, now = ({part for t in side for part in _PARTS.split(t.identity)} for side in (lost, gained))
    if was != now:
        found.add(("/".join(sorted(was - now)), "/".join(sorted(now - was))))
    return _hashed(sorted(found)) if found else 0


def _hashed(pairs: list[tuple[str, str]]) -> int:
    text = "\0".join(part for pair in pairs for part in pair)
    return int.from_bytes(blake2b(text.encode(errors="replace"), digest_size=8).digest()) >> 1 or 1
