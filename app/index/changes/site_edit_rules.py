"""How an edit is known on other pages of its site, and when it is on enough of them to be the site's template."""

import hashlib
from collections.abc import Iterable
from enum import IntEnum
from functools import lru_cache

from app.index.changes.edits import Edit, Significance

MAX_PRINTS = 400  # Of one change.


class Likeness(IntEnum):
    """What the edits that share a print have in common. It is the print's last two bits."""

    REGION = 0
    BLOCK = 1
    WORDS = 2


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
    """Both count distinct documents, so that one page under many addresses counts once."""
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
