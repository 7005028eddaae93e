"""Reads what was fetched, for its title, links and text. It runs in parser processes."""

from pathlib import Path

from selectolax.lexbor import LexborHTMLParser

from app.formats.warc.reader import DEFAULT_LIMIT
from app.index.documents.charset import effective_charset
from app.index.documents.extract import extract
from app.infra.http.body import decoded_start
from jobs.capture.crawl.links import Links, links_in_tree


def title_and_links(
    url: str, body: bytes, encoding: str, media_type: str, declared_charset: str | None
) -> tuple[str | None, Links | None]:
    """Return the title and the links from one parse.

    The links are None unless the body was read as a page.
    """
    payload = decoded_start(body, encoding, DEFAULT_LIMIT) if encoding else body
    charset, trees = effective_charset(payload, declared_charset), list[LexborHTMLParser]()
    title = extract(payload, media_type, charset, prepare=trees.append).title
    return title, links_in_tree(url, trees[0], charset, payload) if trees else None


def text_of(file: Path, media_type: str, charset: str | None) -> tuple[str | None, str]:
    with file.open("rb") as stream:
        payload = stream.read(DEFAULT_LIMIT)
    content = extract(payload, media_type, effective_charset(payload, charset))
    return content.title, "\n".join(block.text for block in content.blocks)
