"""Reads what was fetched, for its title and text. It runs in parser processes."""

from pathlib import Path

from app.documents.charset import effective_charset
from app.documents.extract import extract
from app.warc.payload import decoded_start
from app.warc.reader import DEFAULT_LIMIT


def title_of(body: bytes, encoding: str, media_type: str, charset: str | None) -> str | None:
    payload = decoded_start(body, encoding, DEFAULT_LIMIT) if encoding else body
    return extract(payload, media_type, effective_charset(payload, charset)).title


def text_of(file: Path, media_type: str, charset: str | None) -> tuple[str | None, str]:
    with file.open("rb") as stream:
        payload = stream.read(DEFAULT_LIMIT)
    content = extract(payload, media_type, effective_charset(payload, charset))
    return content.title, "\n".join(block.text for block in content.blocks)
