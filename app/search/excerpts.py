"""The passage of a document that matches a query, as plain text."""

import asyncio
import re
from collections.abc import Collection
from typing import NamedTuple

from app.db.sql import columns, fetch, statements
from app.documents.content import main_text, unpack
from app.documents.store import packed_contents
from app.search.vectors import configuration_for

SQL = statements(__file__)

# Postgres parses the text again to find the passage. A match further in gets the opening instead.
MAX_CHARACTERS = 50_000

# Stand-ins for the ends of a highlight, and for "<", since Postgres drops what looks like a tag.
_START, _STOP, _LESS_THAN = "\x02", "\x03", "\x04"
_ESCAPES = str.maketrans({_START: " ", _STOP: " ", _LESS_THAN: " ", "\n": " ", "<": _LESS_THAN})
_OPTIONS = f"StartSel={_START}, StopSel={_STOP}, MaxFragments=1, MaxWords=35, MinWords=20, ShortWord=0"


class Run(NamedTuple):
    text: str
    highlighted: bool


async def excerpts(document_ids: Collection[int], query: str) -> dict[int, list[Run]]:
    if not document_ids:
        return {}
    packed = await packed_contents(document_ids)
    texts = await asyncio.to_thread(lambda: [(id, *_searched(content)) for id, content in packed.items()])
    return {
        id: _runs(marked) for id, marked in await fetch(SQL["passages"], query, _OPTIONS, *columns(texts))
    }


def _searched(packed: bytes) -> tuple[str, str]:
    content = unpack(packed)
    return configuration_for(content.language), main_text(content)[:MAX_CHARACTERS].translate(_ESCAPES)


def _runs(marked: str) -> list[Run]:
    pieces = re.split(f"[{_START}{_STOP}]", marked.replace(_LESS_THAN, "<"))
    return [Run(piece, position % 2 == 1) for position, piece in enumerate(pieces) if piece]
