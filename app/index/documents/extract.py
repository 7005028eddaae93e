"""Extracts a payload's Content with the reader for its media type.

Run it in a parser process, which can be killed.
"""

from collections.abc import Callable
from functools import partial

from app.formats.warc.record import RECORD_TYPE
from app.index.documents.charset import decode
from app.index.documents.content import Block, Content
from app.index.documents.html import Prepare, read_html, read_xhtml
from app.index.documents.language import language_of
from app.index.documents.limits import MAX_BLOCKS, MAX_PAYLOAD_BYTES, MAX_TEXT_CHARS
from app.index.documents.pdf import read_pdf
from app.index.documents.plain import read_plain_text
from app.index.documents.record import read_record
from app.index.documents.snippet import snippet_of
from app.index.documents.text import is_binary

# Given a payload and its charset, a reader finds the title, base, blocks and declared language.
Reader = Callable[[bytes, str], Content]


def _textual(read: Callable[[str], Content]) -> Reader:
    def reader(payload: bytes, charset: str) -> Content:
        text = decode(payload[:MAX_PAYLOAD_BYTES], charset)
        if is_binary(payload, text):
            return Content()
        content = read(text)
        content.truncated = len(payload) > MAX_PAYLOAD_BYTES
        return content

    return reader


_MARKUP = {"text/html": read_html, "application/xhtml+xml": read_xhtml}
_READERS: dict[str, Reader] = {
    **{media_type: _textual(read) for media_type, read in _MARKUP.items()},
    "text/plain": _textual(read_plain_text),
    "application/pdf": read_pdf,
    "application/x-pdf": read_pdf,
    RECORD_TYPE: read_record,
}


def is_readable(media_type: str | None) -> bool:
    """Whether there is a reader for this media type, given without parameters."""
    return media_type is not None and media_type.lower() in _READERS


def extract(payload: bytes, media_type: str, charset: str, *, prepare: Prepare | None = None) -> Content:
    """Extracts a payload, within the `limits`. The media type must be one that `is_readable`."""
    read = _READERS[media_type.lower()]
    if prepare and (markup := _MARKUP.get(media_type.lower())):
        read = _textual(partial(markup, prepare=prepare))
    content = read(payload, charset)
    content.truncated |= _cut_to_limits(content.blocks)
    content.snippet = snippet_of(content.blocks)
    content.language = language_of(content.blocks, content.language)
    return content


def _cut_to_limits(blocks: list[Block]) -> bool:
    """Drop whatever is past the limits, and say whether there was any."""
    too_many = len(blocks) > MAX_BLOCKS
    del blocks[MAX_BLOCKS:]
    room = MAX_TEXT_CHARS
    for index, block in enumerate(blocks):
        size = len(block.text)
        for link in block.links:
            size += len(link.href) + 1
        if size > room:
            _cut_block(block, room)
            del blocks[index + bool(block.text or block.links) :]
            return True
        room -= size
    return too_many


def _cut_block(block: Block, room: int) -> None:
    block.text, block.otherwise = block.text[:room].rstrip(), block.otherwise[:room]
    room -= len(block.text)
    for index, link in enumerate(block.links):
        room -= len(link.href) + 1
        if room < 0:
            del block.links[index:]
            return
