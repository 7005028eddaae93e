"""Finds what a rendering has that the plain page lacks. It runs in parser processes."""

from collections.abc import Sequence
from typing import NamedTuple

from app.index.documents.content import main_text
from app.index.documents.extract import extract
from jobs.capture.crawl.links import WORD, Links, links_in_body
from jobs.capture.crawl.scripts import inline_code, selectors_in

_MOST_WORDS = 200


class Additions(NamedTuple):
    title: str | None
    words: set[str]  # Some of those that only the rendering has in its own text.
    links: Links  # All of the rendering's.
    selectors: set[str]  # The ids and classes that the scripts name.


def additions_of(
    url: str, plain: bytes, media_type: str, charset: str, rendered: bytes, scripts: Sequence[bytes]
) -> Additions:
    before, after = extract(plain, media_type, charset), extract(rendered, "text/html", "utf-8")
    known = set(WORD.findall(" ".join([before.title or "", *(block.text for block in before.blocks)])))
    words = set(WORD.findall(f"{after.title or ''} {main_text(after)}")) - known
    links = links_in_body(url, rendered, "", "text/html", "utf-8")
    selectors = set[str]().union(*map(selectors_in, [inline_code(plain), *scripts]))
    return Additions(after.title, set(sorted(words)[:_MOST_WORDS]), links, selectors)
