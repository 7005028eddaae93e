"""Prepares a captured page or asset for replay. These functions run in parser processes."""

import re
from dataclasses import dataclass
from email.message import Message
from html import escape

from app.access.replay.html_rewriter import insert_early, rewrite_markup
from app.access.replay.url_rewriter import Rewriter
from app.index.documents.assets import FINDERS, SVG, asset_type
from app.index.documents.charset import decode, effective_charset

PAGE_TYPES = ("text/html", "application/xhtml+xml")
REWRITTEN_TYPES = (*PAGE_TYPES, "text/css", *FINDERS)

_LABEL = re.compile(r"""charset\s*=\s*["']?([\w.:-]+)""", re.I)
_CSS_LABEL = re.compile(r'\A@charset "([\w.:-]{1,40})";')
_XML_LABEL = re.compile(r"""\A(\s*<\?xml[^>]{0,200}?encoding\s*=\s*["'])[\w.:-]+""")
_BEFORE_CONTENT = ("html", "head", "title", "meta", "base", "link", "style", "script", "body")

# Whatever else stood before the doctype would change how the page is laid out.
_THROUGH_DOCTYPE = re.compile(r"(?:\s|<!--.*?-->|<\?[^>]*>)*+<!doctype[^>]*>", re.I | re.S)


@dataclass(frozen=True)
class RewriteOptions:
    url: str
    prefix: str
    content_type: str
    script: str = ""  # Runs before any of the page's own.
    banner: str = ""
    refresh: str = ""  # The captured Refresh header.


def rewrite(payload: bytes, how: RewriteOptions) -> bytes | None:
    """Returns the rewritten file in UTF-8, with its charset labels updated, or None if it needs no change."""
    media_type = asset_type(how.url, how.content_type.partition(";")[0].strip().lower() or None) or ""
    label = _LABEL.search(how.content_type) or _CSS_LABEL.match(payload[:64].decode("latin-1"))
    charset = effective_charset(payload, label[1] if label else None)
    text, rewriter = decode(payload, charset), Rewriter(how.prefix, how.url, charset)
    if media_type in FINDERS:
        rewritten = rewriter.spans(text, FINDERS[media_type](text))
        rewritten = rewrite_markup(rewritten, rewriter) if media_type == SVG else rewritten
        if rewritten == text:
            return None
        text = _XML_LABEL.sub(r"\1utf-8", rewritten)
    elif media_type == "text/css":
        text = _CSS_LABEL.sub('@charset "utf-8";', rewriter.css(text))
    else:
        text = _XML_LABEL.sub(r"\1utf-8", rewrite_markup(text, rewriter))
        text = insert_early(text, how.banner, after=_BEFORE_CONTENT)
        refresh = (
            how.refresh and f'<meta http-equiv="refresh" content="{escape(rewriter.refresh(how.refresh))}"/>'
        )
        text = insert_early(text, how.script + refresh, after=("html", "head"))
    return text.encode(errors="replace")


def with_banner(payload: bytes, content_type: str, banner: str) -> bytes:
    """Returns the page in UTF-8 with a banner added, and its links as they were captured."""
    declared = Message()
    declared["Content-Type"] = content_type
    text = decode(payload, effective_charset(payload, declared.get_content_charset()))
    start = found.end() if (found := _THROUGH_DOCTYPE.match(text)) else 0
    return (text[:start] + banner + text[start:]).encode(errors="replace")
