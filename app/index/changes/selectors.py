"""Extracts a page with a source's CSS selectors applied.

The text and links within matching elements are bracketed before extraction, so that a selector may name a
part of a block as well as many blocks.
"""

import re
from collections.abc import Sequence

from selectolax.lexbor import LexborHTMLParser, LexborNode

from app.formats.warc.mime_sniff import is_doubtful, sniff
from app.index.changes.rules import ChangeRules
from app.index.documents.content import Block, Content, Link
from app.index.documents.extract import extract, is_readable

# Unicode keeps these code points for a program's internal use.
_IGNORE, _WATCH, _END = "\ufdd0", "\ufdd1", "\ufdd2"
_BRACKETS = dict.fromkeys(map(ord, _IGNORE + _WATCH + _END))
_IGNORED = re.compile(f"{_IGNORE}[^{_END}]*{_END}?")
_WATCHED = re.compile(f"{_WATCH}([^{_END}]*)")


class RuledBlock(Block):
    """A block that a selector touches."""

    heeded: str = ""  # Its text, less what is ignored.
    watched: str = ""  # Its text and link addresses that are watched.
    ignored_links: tuple[Link, ...] = ()


def content_under(rules: ChangeRules, payload: bytes, media_type: str, charset: str) -> Content:
    """Extracts a payload and notes the parts that the source ignores or watches.

    The result is not for storing.
    """
    if is_doubtful(media_type or None):
        sniffed = sniff(media_type or None, payload)
        media_type = sniffed if sniffed and is_readable(sniffed) else "text/plain"
    content = extract(payload, media_type, charset, prepare=lambda tree: _bracket(tree, rules))
    content.blocks = [_ruled(block) for block in content.blocks]
    content.title = content.title and _plain(content.title)
    content.snippet = _plain(content.snippet)
    return content


def _matches(tree: LexborHTMLParser, selectors: Sequence[str]) -> set[int]:
    return {node.mem_id for selector in selectors for node in tree.css(selector)}


def _bracket(tree: LexborHTMLParser, rules: ChangeRules) -> None:
    """Brackets the text of matching elements. The innermost match decides, and watching wins a tie."""
    signs = dict.fromkeys(_matches(tree, rules.ignore_selectors), _IGNORE)
    signs |= dict.fromkeys(_matches(tree, rules.watch_selectors), _WATCH)
    stack: list[tuple[LexborNode, str]] = [(tree.root, "")] if tree.root and signs else []
    while stack:
        node, sign = stack.pop()
        sign = signs.get(node.mem_id, sign)
        if (text := node.text_content) is None:
            if sign and node.tag == "a" and (href := node.attributes.get("href")):
                node.attrs["href"] = sign + href.strip()
            stack += ((child, sign) for child in node.iter(include_text=True))
        elif sign and (words := text.strip()) and words != "¶":
            node.replace_with(text.replace(words, sign + words + _END, 1))


def _plain(text: str) -> str:
    return text.translate(_BRACKETS)


def _ruled(block: Block) -> Block:
    marked = block.text + "".join(link.href + _END for link in block.links)
    if _IGNORE not in marked and _WATCH not in marked:
        return block
    links = [Link(_plain(link.href), _plain(link.text)) for link in block.links]
    return RuledBlock(
        _plain(block.text),
        block.kind,
        block.level,
        block.region,
        links,
        heeded=_plain(_IGNORED.sub("", block.text)),
        watched=" ".join(_WATCHED.findall(marked)),
        ignored_links=tuple(
            link for link, raw in zip(links, block.links, strict=True) if _IGNORE in raw.href
        ),
    )
