"""A document as it is stored. Made in parser processes, so nothing here touches the database."""

import hashlib
from typing import NamedTuple
from uuid import UUID

from app.documents.charset import effective_charset
from app.documents.content import EXTRACTOR_VERSION, Content, pack
from app.documents.extract import extract
from app.search.vectors import SearchText, search_text


class DocumentRow(NamedTuple):
    key: UUID
    title: str | None
    language: str | None
    snippet: str
    packed: bytes
    text: SearchText


def document_key(payload: bytes, media_type: str, declared_charset: str | None) -> UUID:
    """The same for any two payloads that would be extracted alike."""
    digest = hashlib.sha256(
        f"{EXTRACTOR_VERSION} {media_type} {effective_charset(payload, declared_charset)} ".encode()
    )
    digest.update(payload)
    return UUID(bytes=digest.digest()[:16])


def document_row(payload: bytes, media_type: str, declared_charset: str | None) -> DocumentRow:
    content = extract(payload, media_type, effective_charset(payload, declared_charset))
    return row_of(document_key(payload, media_type, declared_charset), content)


def row_of(key: UUID, content: Content) -> DocumentRow:
    return DocumentRow(
        key, content.title, content.language, content.snippet, pack(content), search_text(content)
    )
