"""Tells a page made to play media from one that merely has a player. It runs in parser processes."""

from selectolax.lexbor import LexborHTMLParser, LexborNode

from app.index.documents.charset import decode, effective_charset

_AROUND = "script, style, template, nav, aside, footer, body > header, form, #comments, .comments"
_MAX_LEAD_CHARS = 200
_MAX_TEXT_CHARS = 700
_MAX_PROSE_CHARS = 250  # The limit for a page of three or more paragraphs.


def is_player_page(payload: bytes, charset: str | None) -> bool:
    tree = LexborHTMLParser(decode(payload, effective_charset(payload, charset)))
    declared = _attribute(tree.css_first('meta[property="og:type"]'), "content")
    for node in reversed(tree.css(_AROUND)):
        node.decompose()
    players = [node for node in tree.css("video, audio") if _plays(node)]
    if not players or tree.body is None:
        return False
    for node in players:
        node.replace_with("\ue000")
    paragraphs = sum(1 for node in tree.css("p") if node.text().strip(" \n\ue000"))
    for node in reversed(tree.css("h1, h2, h3")):
        node.decompose()
    lead, _, rest = " ".join(tree.body.text(separator=" ").split()).partition("\ue000")
    text = f"{lead}{rest}".replace("\ue000", "").strip()
    most = _MAX_PROSE_CHARS if paragraphs > 2 or declared == "article" else _MAX_TEXT_CHARS
    return declared.startswith(("video", "music")) or (len(lead) <= _MAX_LEAD_CHARS and len(text) <= most)


def declares_media(payload: bytes, charset: str | None) -> bool:
    """Whether the page says that it has something to play."""
    tree = LexborHTMLParser(decode(payload, effective_charset(payload, charset)))
    declared = _attribute(tree.css_first('meta[property="og:type"]'), "content")
    tags = tree.css('meta[property^="og:video"], meta[property^="og:audio"]')
    return bool(declared.startswith(("video", "music")) or tags or any(map(_plays, tree.css("video, audio"))))


def _plays(node: LexborNode) -> bool:
    has = node.attributes
    is_backdrop = "controls" not in has and "autoplay" in has and ("muted" in has or "loop" in has)
    return not is_backdrop and bool(has.get("src") or node.css_first("source[src]"))


def _attribute(node: LexborNode | None, name: str) -> str:
    return (node.attributes.get(name) or "") if node else ""
