"""Opens both sides of a comparison and compares them. It runs in parser processes."""

import hashlib
import heapq
import zlib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from app.formats.warc.mime_sniff import is_vague
from app.formats.warc.reader import open_record
from app.index.changes import differ
from app.index.changes.edits import Comparison, SideBySide
from app.index.changes.rules import ChangeRules
from app.index.changes.word_diff import Run, word_marks
from app.index.documents.charset import effective_charset
from app.index.documents.content import Content, main_text, unpack
from app.index.documents.extract import is_readable
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.infra.http.body import leading

_SKETCH_SIZE = 32
_SKETCHED_WORDS = 5000

Texts = tuple[str | None, str | None]


class Side(NamedTuple):
    """One side of a comparison: a stored document, or its WARC record if it must be extracted again."""

    url: str
    packed: bytes | None = None
    record: tuple[Path, int] | None = None  # File and offset.
    media_type: str | None = None
    document_id: int | None = None
    rendered_as: str | None = None  # The type of the record from which it is read, if that is a rendering.
    plain: "Side | None" = None  # The same snapshot as the site sent it.

    def content(self, rules: ChangeRules) -> Content:
        if self.record is None:
            return unpack(self.packed) if self.packed else Content()
        with open_record(*self.record) as (record, chunks):
            payload = leading(chunks, MAX_PAYLOAD_BYTES)
        is_as_recorded = self.media_type == record.media_type or is_vague(self.media_type)
        media_type = record.read_as if is_as_recorded else self.media_type
        if not (media_type and is_readable(media_type)):
            return Content()
        return differ.content_under(rules, payload, media_type, effective_charset(payload, record.charset))

    def has_same_content(self, other: "Side") -> bool:
        if self.record is None or other.record is None:
            return self.packed is not None and self.document_id == other.document_id
        return _fingerprint(*self.record) == _fingerprint(*other.record)

    @property
    def is_empty(self) -> bool:
        return not (self.packed or self.record)


def like_with_like(before: Side, after: Side) -> tuple[Side, Side]:
    """Falls back on what the site sent if the two were not rendered alike, or all that scripts add would differ."""
    if before.rendered_as != after.rendered_as and before.plain and after.plain:
        return before.plain, after.plain
    return before, after


def compare_sides(pairs: Sequence[tuple[Side, Side, ChangeRules]]) -> list[tuple[Comparison, list[int]]]:
    """Compares each pair. If one side is empty, a sketch of the other's text comes too, for finding moves."""
    results = []
    for first, second, rules in pairs:
        before, after = like_with_like(first, second)
        old, new = before.content(rules), after.content(rules)
        sketch = _sketch(new if before.is_empty else old) if before.is_empty or after.is_empty else []
        comparison = differ.compare(old, new, before.url, after.url, rules)
        if not comparison.edits and before.has_same_content(after):
            comparison = Comparison([], comparison.size, is_same=True)
        elif not (before.is_empty or after.is_empty) and _is_opaque(before, old) and _is_opaque(after, new):
            comparison.truncated = comparison.has_unread_part = True
        results.append((comparison, sketch))
    return results


def _fingerprint(path: Path, offset: int) -> bytes:
    digest = hashlib.sha256()
    with open_record(path, offset) as (_, chunks):
        for chunk in chunks:
            digest.update(chunk)
    return digest.digest()


def _is_opaque(side: Side, content: Content) -> bool:
    """Whether the side is a file with no readable text, such as a scan. An empty web page does not count."""
    return not content.blocks and "html" not in (side.media_type or "")


def _sketch(content: Content) -> list[int]:
    """Returns a MinHash sketch: the smallest hashes of the text's word triples.

    Similar texts share most of them.
    """
    if content.is_record:
        return []  # Under another identifier it is another record, however alike: records do not move.
    words = main_text(content).split(maxsplit=_SKETCHED_WORDS)[:_SKETCHED_WORDS]
    runs = {zlib.crc32(" ".join(words[n : n + 3]).encode()) for n in range(len(words) - 2)}
    return heapq.nsmallest(_SKETCH_SIZE, runs)


def marks_of(pairs: Sequence[Texts]) -> dict[Texts, list[Run]]:
    return {pair: word_marks(*pair) for pair in pairs}


def side_by_side_of(before: Side, after: Side, rules: ChangeRules) -> SideBySide:
    before, after = like_with_like(before, after)
    return differ.side_by_side(before.content(rules), after.content(rules), before.url, after.url, rules)
