"""Tells from a page's markup what its scripts may do, and from its rendering what they did.

It runs in parser processes. Every crawled page passes through `scripts_of`, which therefore searches the bytes
instead of walking the tree.
"""

import re
import zlib
from collections.abc import Iterable
from typing import NamedTuple

from app.infra.network import urls

SHELL = "shell"  # The hook of a page that has next to no text of its own.
_SHELL_CHARS = 200
_MOST_HOOKS = 200

_ANY_SCRIPT = re.compile(rb"<(?:script|SCRIPT|Script|body[^>]{0,500}\son[lL]oad)")
_SCRIPT = re.compile(rb"<script\b([^>]{0,2000}+)>(.*?)(?:</script|\Z)", re.I | re.S)
_ATTRIBUTE = re.compile(rb"""([\w:-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))""")
_RUNS = re.compile(rb"|module|(?:text|application)/(?:x-)?(?:java|ecma)script.*|text/babel", re.I)
_STRING = re.compile(rb""""(?:[^"\\\n]|\\.)*+"|'(?:[^'\\\n]|\\.)*+'""")
_IDENTIFIER = re.compile(rb"\b[A-Za-z_$]{3,}\b")
_OWN_ATTRIBUTE = re.compile(rb" ((?:data|hx|ng|[xv])-[\w-]++)(?=[=>]| [\w-]+=)")
_CUSTOM_ELEMENT = re.compile(rb"</([a-z]++-[a-z0-9-]++)>")
# An element that is empty, or holds only a few words such as "Loading".
_PLACEHOLDER = re.compile(
    rb"<(?:div|section|main|article|aside|ul|ol|tbody|table|select|output|canvas) ([^>]{1,500}+)>(\s*+)([^<]{0,60}+)</"
    rb"|<(?:span|p|td|h\d) ((?:[^>i]|i(?!d=)){0,100}+id=[^>]{1,200}+)>[^<]{0,60}+</"
)
_UNSHOWN = re.compile(
    rb"<(script|style|noscript|template|svg)\b.*?(?:</\1\s*>|\Z)|<[^>]*+>?|\s+", re.I | re.S
)
_LITERAL = re.compile(rb"""[(:=,]\s*["'`]([^"'`\n]{2,200})["'`]""")
_SELECTOR = re.compile(rb"[#.][A-Za-z][\w-]+")
_LOOK_UP = re.compile(rb"""getElements?By(Id|ClassName)\(\s*["'`]([\w-]+)""")
_DIGITS = re.compile(r"\d+")


class Scripts(NamedTuple):
    """Pages of one `group` run the same scripts. A hook is markup that may set one of them off."""

    group: int
    hooks: list[str]


def scripts_of(url: str, html: bytes) -> Scripts | None:
    """Returns None for a page that runs no script."""
    if not _ANY_SCRIPT.search(html):
        return None
    names, script_bytes, tags = set[bytes](), 0, _SCRIPT.findall(html)
    for tag, code in tags:
        attributes, script_bytes = _attributes(tag), script_bytes + len(code)
        if not _RUNS.fullmatch(attributes.get(b"type", b"")):
            continue
        if source := urls.resolve(attributes.get(b"src", b"").decode(errors="replace") or "data:", url):
            names.add(source.partition("?")[0].encode())
        else:  # Inline scripts that differ only in their strings and numbers do the same.
            names.update(_IDENTIFIER.findall(_STRING.sub(b"", code[:100_000])))
    if not names and not re.search(rb"<body[^>]{0,500}\sonload", html, re.I):
        return None
    hooks = sorted(set(_hooks(html)), key=lambda hook: (hook[0] in "#.", hook))[:_MOST_HOOKS]
    if len(html) - script_bytes < 200_000 and len(_UNSHOWN.sub(b"", html)) < _SHELL_CHARS:
        hooks.append(SHELL)
    return Scripts(zlib.crc32(b" ".join(sorted(names))), hooks)


def _hooks(html: bytes) -> Iterable[str]:
    """A hook that begins with `#` or `.` counts only if a script names it. The others always count."""
    for name in {*_OWN_ATTRIBUTE.findall(html), *_CUSTOM_ELEMENT.findall(html)}:
        yield _plain(name)
    for block, _, text, inline in set(_PLACEHOLDER.findall(html)):
        attributes = _attributes(block or inline)
        if name := attributes.get(b"id"):
            yield f"id {_plain(name)}" if block and not text else f"#{_plain(name)}"
        if block:
            yield from (f".{_plain(name)}" for name in attributes.get(b"class", b"").split())


def inline_code(html: bytes) -> bytes:
    return b"\n".join(code for _, code in _SCRIPT.findall(html))


def selectors_in(code: bytes) -> set[str]:
    """Returns the ids and classes that a script seems to look for, spelt as hooks are."""
    found = {_plain((b"#" if way == b"Id" else b".") + name) for way, name in _LOOK_UP.findall(code)}
    for literal in set(_LITERAL.findall(code)):
        found.update(map(_plain, _SELECTOR.findall(literal)))
    return found


def _attributes(tag: bytes) -> dict[bytes, bytes]:
    return {name.lower(): b"".join(value).strip() for name, *value in _ATTRIBUTE.findall(tag)}


def _plain(name: bytes) -> str:
    return _DIGITS.sub("", name[:80].decode(errors="replace")).replace("\0", "")
