"""Fingerprints ("prints") by which the same edit is recognised on other pages, and when it counts as template."""

import hashlib
import re
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from app.index.changes.edits import Edit, Significance
from app.index.changes.link_targets import Target
from app.index.changes.noise import mask_dates
from app.index.changes.word_diff import hunks

MAX_PRINTS = 400  # Of one change.
_PARTS = re.compile(r"[/?&]")
_MASKED_CHARS = 2000


class Likeness(IntEnum):
    """What the edits that share a print have in common. It is the print's last two bits."""

    REGION = 0
    BLOCK = 1
    WORDS = 2


def block_print(removed: str | None, added: str | None) -> int:
    return _hashed([(removed or "", added or "")])


def words_print(old: str, new: str, lost: list[Target], gained: list[Target]) -> int:
    """Hashes the replaced words, whatever text surrounds them. All dates hash alike."""
    found = set(hunks(old, new))
    if found and old and new and max(len(old), len(new)) <= _MASKED_CHARS:
        found = set(hunks(mask_dates(old), mask_dates(new)))
        if not found:  # Only a date changed. Its context keeps it apart from other dates on the site.
            found = {(mask_dates(old), "")}
    was, now = ({part for t in side for part in _PARTS.split(t.identity)} for side in (lost, gained))
    if was != now:
        found.add(("/".join(sorted(was - now)), "/".join(sorted(now - was))))
    return _hashed(sorted(found)) if found else 0


def _hashed(pairs: list[tuple[str, str]]) -> int:
    text = "\0".join(part for pair in pairs for part in pair)
    return int.from_bytes(hashlib.blake2b(text.encode(errors="replace"), digest_size=8).digest()) >> 1 or 1


def site_of(url: str) -> str:
    return url.split("/", 3)[2].lower() if url.count("/") > 1 else ""


def prints_of(edit: Edit, site: str) -> list[int]:
    if edit.significance is Significance.TEMPLATE and edit.region:
        return [_print(site, Likeness.REGION, edit.region)]
    if edit.significance is not Significance.CONTENT:
        return []
    own = ((Likeness.BLOCK, edit.block_print), (Likeness.WORDS, edit.words_print))
    return [_print(site, likeness, value) for likeness, value in own if value]


def all_prints(edits: Iterable[Edit], site: str) -> list[int]:
    found = list({one: None for edit in edits for one in prints_of(edit, site)})
    # What surrounds a page's own text stands at its ends.
    return found if len(found) <= MAX_PRINTS else found[: MAX_PRINTS // 2] + found[-MAX_PRINTS // 2 :]


@lru_cache(4096)
def _print(site: str, likeness: Likeness, value: object) -> int:
    digest = hashlib.blake2b(f"{site} {value}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 3 << 2 | likeness


def likeness_of(print_: int) -> Likeness:
    return Likeness(print_ & 3)


def is_widespread(print_: int, edited: int, compared: int) -> bool:
    """Whether an edit is on enough pages to be template.

    `edited` and `compared` count distinct documents, so that one page under many URLs counts once.
    """
    share = edited / max(compared, edited)
    match likeness_of(print_):
        case Likeness.REGION:
            return edited >= 2
        case Likeness.BLOCK:
            return (
                (edited >= 3 and share == 1)
                or (edited >= 4 and share >= 1 / 3)
                or (edited >= 25 and share >= 0.05)
            )
        case Likeness.WORDS:
            # The same words in different sentences are more often a real change of wording.
            return (edited >= 5 and share >= 0.5) or (edited >= 50 and share >= 0.2)
