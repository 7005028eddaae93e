"""Reads plain text."""

import re

from app.index.documents.content import Block, Content, Kind
from app.index.documents.limits import MAX_BLOCKS
from app.index.documents.text import one_line, without_controls
from app.index.documents.word_breaks import LineJoiner, resolve_word_breaks

_BLANK_LINE = re.compile(r"\n[^\S\n]*\n")
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")  # In saved terminal output.
# So many lines with no blank one between are a log or a list, where each line stands alone.
_PARAGRAPH_LINES = 30


def read_plain_text(text: str) -> Content:
    text = without_controls(_COLOUR_CODE.sub("", text)).decode().replace("\r\n", "\n").replace("\r", "\n")
    blocks: list[Block] = []
    joiner = LineJoiner([text])
    for paragraph in _BLANK_LINE.split(text, MAX_BLOCKS + 1):
        lines = paragraph.split("\n", MAX_BLOCKS + 1)
        pieces = lines if len(lines) > _PARAGRAPH_LINES else [joiner.joined(paragraph)]
        blocks += (
            resolve_word_breaks(Block(piece, Kind.PARAGRAPH)) for piece in map(one_line, pieces) if piece
        )
        if len(blocks) > MAX_BLOCKS:
            break
    return Content(blocks=blocks)
