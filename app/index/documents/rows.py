"""A document as it is stored. Made in parser processes, so nothing here touches the database."""

import hashlib
from collections.abc import Sequence
from typing import NamedTuple
from uuid import UUID

from app.index.documents.charset import effective_charset
from app.index.documents.content import EXTRACTOR_VERSION, Content, pack
from app.index.documents.vectors import SearchText, search_text


class DocumentRow(NamedTuple):
    key: UUID
    title: str | None
    language: str | None
    snippet: str
    packed: bytes
    text: SearchText


class Payload(NamedTuple):
    """What a document is extracted from."""

    key: UUID  # The same for any two that would be extracted alike.
    body: bytes
    media_type: str
    charset: str

    @classmethod
    def of(cls, body: bytes, media_type: str, declared_charset: str | None) -> "Payload":
        charset = effective_charset(body, declared_charset)
        digest = hashlib.sha256(f"{EXTRACTOR_VERSION} {media_type} {charset} ".encode())
        digest.update(body)
        return cls(UUID(bytes=digest.digest()[:16]), body, media_type, charset)


def rows_of(documents: Sequence[tuple[UUID, Content]]) -> list[DocumentRow]:
    """Packs documents and builds their search vectors."""
    # One step for them all and then the next, which keeps each step's code in the processor's cache.
    packed = [pack(content) for _, content in documents]
    return [
        DocumentRow(key, content.title, content.language, content.snippet, blocks, search_text(content))
        for (key, content), blocks in zip(documents, packed, strict=True)
    ]
