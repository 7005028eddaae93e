"""Reads a list of locators, in whatever form it was saved."""

import re
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import BinaryIO, NamedTuple

from app.capture.archive.list_bookmarks import links_in_json, links_in_markup
from app.capture.archive.list_lines import lines_of, locators_in_lines
from app.capture.archive.list_tables import locators_in_column, locators_in_table
from app.capture.archive.locators import MAX_LOCATORS, require_few_enough
from app.index.documents.charset import decode, effective_charset
from app.infra.errors import Invalid, LimitReached
from app.infra.text_files import evident_encoding

MAX_LIST_BYTES = 50_000_000
MAX_PARTS = 5_000_000  # Lines, cells and tags, each of which costs time and memory however short it is.
MAX_MENTIONS = 250_000  # Addresses, counting repeats: each must be read before it is known to be one.

_EXPORT = "a spreadsheet, a document or a ZIP file; save it as CSV or plain text"
_NO_LISTS = {
    b"PK\x03\x04": _EXPORT,
    b"\xd0\xcf\x11\xe0": _EXPORT,
    b"{\\rtf": "rich text; save it as plain text",
    b"%PDF-": "a PDF; give the address at which it is published, or save its links as plain text",
    b"\x1f\x8b": "compressed; unpack it first",
    b"mozLz40": "a compressed Firefox backup; export the bookmarks as HTML",
    b"bplist": "a property list; export the bookmarks as HTML",
    b"SQLite format 3": "a database; export the bookmarks as HTML",
}
_BINARY = re.compile(r"[\x00-\x08\x0e-\x19]")
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u061c\u202a-\u202e\u2060\u2066-\u2069\xad\x1a]")
_LINE_END = re.compile("\r\n?|[\v\f\x85\u2028\u2029]")
_WRAPPING = re.compile(r"^(?:```\w*[ \t]*|// .*)$", re.M)  # Code fences, and comments in JSON.
_MARKUP = re.compile(r"<(?:[!?]|[a-z][a-z0-9]*[\s>])", re.I)
_JSON = re.compile(r'\{\s*["}]|\[(?![^\n]{0,500}\]\(http)\s*["{\]]')
_ADDRESS_START = re.compile(r"https?://[a-z0-9./%-]*[a-z0-9]", re.I)
_ARCHIVABLE = re.compile(r"https?://|doi:", re.I)


class Listed(NamedTuple):
    locators: list[str]
    skipped: int = 0  # Bookmarks that are no web addresses.
    passed_over: int = 0  # Addresses in comments, above a table's header or in its other columns.


def read_list(stream: BinaryIO, name: str) -> Listed:
    data = stream.read(MAX_LIST_BYTES + 1)
    if len(data) > MAX_LIST_BYTES:
        raise LimitReached(f"{name} is larger than the {MAX_LIST_BYTES:,} bytes of a list; split it.", "list")
    for start, what in _NO_LISTS.items():
        if data.startswith(start):
            raise Invalid(f"{name} is no list of addresses. It is {what}.", "list")
    return parse_list(decode(data, _charset(data)), name)


def parse_list(text: str, name: str = "The list") -> Listed:
    """Returns the list's locators, in order and without repeats.

    A line with no address is kept, so that it shows as a failed item.
    """
    if _BINARY.search(text):
        raise Invalid(f"{name} is not text; give a list as plain text, CSV or exported bookmarks.", "list")
    text = _WRAPPING.sub("", _LINE_END.sub("\n", _INVISIBLE.sub("", text))).lstrip()
    # A spreadsheet may write out a million blank rows at its end.
    if (end := text.find("\n", len(text.rstrip(",;\t\n")))) > 0:
        text = text[: end + 1]
    if sum(map(text.count, "\n,;\t<[{")) > MAX_PARTS:
        raise LimitReached(f"{name} has more than {MAX_PARTS:,} lines, cells or tags; split it.", "list")
    try:
        if _MARKUP.match(text):
            listed = _on_the_web(_limited(links_in_markup(text), name))
        elif _JSON.match(text):
            listed = _on_the_web(_limited(links_in_json(text), name))
        else:
            _refuse_crowded_lines(text, name)
            listed = Listed(
                _distinct(_limited(locators_in_table(text), name))
                or _distinct(_limited(locators_in_column(text), name))
                or _distinct(_limited(locators_in_lines(text), name))
            )
            listed = listed._replace(passed_over=_passed_over(text, listed.locators))
    except ValueError as error:
        raise Invalid(f"{name} cannot be read ({error}); export it again.", "list") from None
    if not listed.locators:
        raise Invalid(f"{name} holds no web address; put one on each line.", "list")
    return listed


def _passed_over(text: str, locators: list[str]) -> int:
    """Counts the distinct addresses in the text that were not taken. They are told apart by how they begin."""
    taken = {start for locator in locators for start in _ADDRESS_START.findall(locator)}
    starts = (match[0] for match in islice(_ADDRESS_START.finditer(text), MAX_MENTIONS))
    return len(set(starts) - taken)


def _refuse_crowded_lines(text: str, name: str) -> None:
    """Refuses a line with too many addresses, since a line is scanned several times before repeats are dropped."""
    if text.count("://") > MAX_LOCATORS and any(line.count("://") > MAX_LOCATORS for line in lines_of(text)):
        raise LimitReached(
            f"{name} has more than {MAX_LOCATORS:,} addresses on one line; put one on each line.", "list"
        )


def _limited(mentions: Iterable[str], name: str) -> Iterator[str]:
    for count, mention in enumerate(mentions, 1):
        if count > MAX_MENTIONS:
            raise LimitReached(
                f"{name} has more than {MAX_MENTIONS:,} addresses, counting repeats; "
                "remove the repeats, or split it.",
                "list",
            )
        yield mention


def _distinct(locators: Iterable[str]) -> list[str]:
    """Drops repeats, and raises LimitReached as soon as there are more locators than a job takes."""
    kept: dict[str, None] = {}
    for locator in locators:
        kept[locator] = None
        require_few_enough(len(kept))
    return list(kept)


def _charset(data: bytes) -> str:
    unmarked = {"utf-32-le": "utf-32le", "utf-32-be": "utf-32be"}
    return unmarked.get(evident_encoding(data) or "") or effective_charset(data, None)


def _on_the_web(links: Iterable[str]) -> Listed:
    every = [link.strip() for link in links]
    kept = [link for link in every if _ARCHIVABLE.match(link)]
    return Listed(_distinct(kept), len(every) - len(kept))
