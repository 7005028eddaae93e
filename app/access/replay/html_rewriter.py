"""Rewrites a page tag by tag, so that all else stays as it was written, down to the doctype.

Safety does not rest on this: an address that is missed is blocked by the Content-Security-Policy.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from html import escape, unescape
from html.entities import html5

from app.access.replay.url_rewriter import Rewriter
from app.index.documents.addresses import base_url
from app.index.documents.assets import inline_script_spans
from app.index.documents.attributes import Syntax, syntax_of

_VALUE = r""""[^"]*+"?|'[^']*+'?|[^\s>]*+"""
_ATTRIBUTES = rf"(?:[^>=]++|=\s*+(?:{_VALUE}))*+"
_RAW_TEXT = "script|style|textarea|title|xmp"
_TOKEN = re.compile(
    rf"<(?:!--(?:-?>|.*?(?:--!?>|\Z))|(?P<tag>(?P<raw>(?:{_RAW_TEXT})(?=[\s/>]))|[a-z][^\s/>]*+)"
    rf"(?P<attributes>{_ATTRIBUTES})(?P<end>>?)(?(raw)(?:(?<=/>)|(?P<text>.*?)(?=</(?P=raw)[\s/>]|\Z))))",
    re.I | re.S | re.A,
)
_ATTRIBUTE = re.compile(rf"([^\s/=]++)(?:\s*+=\s*+({_VALUE}))?", re.A)
_REFERENCE = re.compile(r"&(?:#[0-9]{1,8};?|#[xX][0-9a-fA-F]{1,8};?|([a-zA-Z0-9]++(?:;|(?!=))))")
_LINKS = {"href", "xlink:href", "src", "poster", "background", "action", "formaction", "longdesc"}
_BY_SYNTAX: dict[Syntax, Callable[[Rewriter, str], str]] = {
    Syntax.URL: Rewriter.link,
    Syntax.SRCSET: Rewriter.srcset,
    Syntax.CSS: Rewriter.css,
}
_DROPPED = {"integrity", "ping"}
_OF_INTEREST = re.compile(
    "href|src|style|data|poster|background|action|longdesc|integrity|ping|charset|content|target|lazy|value|url[(]",
    re.I,
)
_MAX_NESTING = 3


def rewrite_markup(text: str, rewriter: Rewriter, depth: int = 0) -> str:
    within = replace(rewriter, base=base_url(rewriter.base, _base_href(text)))

    def rewritten(token: re.Match[str]) -> str:
        if not (name := token["tag"]):
            return token[0]
        tag, attributes, content = name.lower(), token["attributes"], token["text"] or ""
        if _OF_INTEREST.search(attributes):
            attributes = _attributes(tag, attributes, rewriter if tag == "base" else within, depth)
        if tag == "style":
            content = within.css(content)
        elif tag == "script" and content:
            content = within.spans(content, inline_script_spans(content, _values(attributes).get("type")))
        return f"<{name}{attributes}{token['end']}{content}"

    return _TOKEN.sub(rewritten, text)


def insert_early(text: str, markup: str, *, after: tuple[str, ...]) -> str:
    """Inserts markup before the first tag that is not among `after`, and so never before the doctype."""
    for token in _TOKEN.finditer(text):
        if (tag := (token["tag"] or "").lower()) and (tag not in after or tag == "body"):
            position = token.end() if tag in after else token.start()
            return text[:position] + markup + text[position:]
    return text + markup


def _base_href(text: str) -> str | None:
    if re.search("<base", text, re.I):
        for token in _TOKEN.finditer(text):
            if (token["tag"] or "").lower() == "base" and "href" in (values := _values(token["attributes"])):
                return values["href"]
    return None


def _values(attributes: str) -> dict[str, str]:
    """Parses a tag's attributes. If a name is repeated, the first value counts."""
    return {name.lower(): _value(written) for name, written in reversed(_ATTRIBUTE.findall(attributes))}


def _value(written: str) -> str:
    if written.startswith(("'", '"')):
        written = written[1:].removesuffix(written[0])
    # Unlike in text, `&copy=1` in an attribute is no character reference.
    return _REFERENCE.sub(lambda r: html5.get(r[1], r[0]) if r[1] else unescape(r[0]), written)


def _attributes(tag: str, attributes: str, rewriter: Rewriter, depth: int) -> str:
    values = _values(attributes) if tag in ("meta", "param") else {}
    pragma = values.get("http-equiv", "").strip().lower()

    def rewritten(attribute: re.Match[str]) -> str:
        name = attribute[1].lower()
        if name in _DROPPED:
            return ""
        old = _value(attribute[2] or "")
        if name == "target" and tag in ("a", "area", "base") and old.lower() not in ("", "_self"):
            # The sandbox opens no windows and steers no other frames. Where scripts run, frame.js does so.
            return f'{attribute[1]}="_self" data-perdure-target="{escape(old)}"'
        if name == "content":
            new = _pragma(pragma, old, rewriter)
        elif syntax := syntax_of(tag, name, values | {name: old}):
            new = _BY_SYNTAX[syntax](rewriter, old)
        else:
            new = _new(tag, name, old, rewriter, depth)
        return attribute[0] if new == old else f'{attribute[1]}="{escape(new)}"'

    return _ATTRIBUTE.sub(rewritten, attributes)


def _new(tag: str, name: str, value: str, rewriter: Rewriter, depth: int) -> str:
    if name in _LINKS:
        return rewriter.link(value)
    if name == "srcdoc":
        return rewrite_markup(value, rewriter, depth + 1) if depth < _MAX_NESTING else ""
    if name == "target" and value.lower() in ("_blank", "_top", "_parent", "_new"):
        return "_self"  # The sandbox opens no windows.
    return "utf-8" if (tag, name) == ("meta", "charset") else value


def _pragma(pragma: str, content: str, rewriter: Rewriter) -> str:
    if pragma == "refresh":
        return rewriter.refresh(content)
    # The site's own policy names the site's hosts, and so would block the archive.
    return {"content-type": "text/html; charset=utf-8", "content-security-policy": ""}.get(pragma, content)
