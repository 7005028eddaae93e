"""Turns a captured page or style sheet into the one that is replayed. Runs in parser processes."""

import re
from dataclasses import dataclass

from app.documents.charset import decode, effective_charset
from app.replay.markup import insert_early, rewrite_markup
from app.replay.references import Rewriter

PAGE_TYPES = ("text/html", "application/xhtml+xml")
REWRITTEN_TYPES = (*PAGE_TYPES, "text/css")

_LABEL = re.compile(r"""charset\s*=\s*["']?([\w.:-]+)""", re.I)
_CSS_LABEL = re.compile(r'\A@charset "([\w.:-]{1,40})";')
_XML_LABEL = re.compile(r"""\A(\s*<\?xml[^>]{0,200}?encoding\s*=\s*["'])[\w.:-]+""")
_BEFORE_CONTENT = ("html", "head", "title", "meta", "base", "link", "style", "script", "body")


@dataclass(frozen=True)
class Rewriting:
    url: str
    prefix: str
    content_type: str
    script: str = ""  # Runs before any of the page's own.
    banner: str = ""


def rewrite(payload: bytes, how: Rewriting) -> bytes:
    """The result is in UTF-8, and says so wherever it names a charset."""
    is_css = how.content_type.strip().lower().startswith("text/css")
    label = _LABEL.search(how.content_type) or _CSS_LABEL.match(payload[:64].decode("latin-1"))
    charset = effective_charset(payload, label[1] if label else None)
    text, rewriter = decode(payload, charset), Rewriter(how.prefix, how.url, charset)
    if is_css:
        text = _CSS_LABEL.sub('@charset "utf-8";', rewriter.css(text))
    else:
        text = _XML_LABEL.sub(r"\1utf-8", rewrite_markup(text, rewriter))
        text = insert_early(text, how.banner, after=_BEFORE_CONTENT)
        text = insert_early(text, how.script, after=("html", "head"))
    return text.encode(errors="replace")
