"""Picks the opening words of a page, to show in lists."""

from collections.abc import Callable

from app.index.documents.content import MAIN, Block, Kind, prose_length

SNIPPET_CHARS = 250
_PROSE_KINDS = (Kind.PARAGRAPH, Kind.LIST_ITEM, Kind.QUOTE)
_SENTENCE_CHARS = 60
_SENTENCE_ENDS = tuple(".!?。！？؟।")


def snippet_of(blocks: list[Block]) -> str:
    """The first sentences of the main text or, where there are none, the best that the page has."""
    return opening(blocks, SNIPPET_CHARS)


def opening(blocks: list[Block], length: int) -> str:
    """Up to `length` characters from the start of the page's prose, or else of its other text."""
    for wanted in (_is_prose, _is_main_body, _is_main, _has_text):
        if text := _gather(blocks, wanted, length):
            return _shorten(text, length)
    return ""


def prose_opening(blocks: list[Block], length: int) -> str:
    """Like `opening`, but empty for a page that has no sentences."""
    return _shorten(_gather(blocks, _is_prose, length), length)


def _is_prose(block: Block) -> bool:
    if block.kind not in _PROSE_KINDS or block.region is not MAIN:
        return False
    prose = prose_length(block)
    # A record's short value that ends so is an initial or a doubt: "Smith, J.", "1650?".
    is_sentence = prose >= _SENTENCE_CHARS or (block.text.endswith(_SENTENCE_ENDS) and not block.field)
    return is_sentence and prose * 3 > len(block.text)


def _is_main_body(block: Block) -> bool:
    return _is_main(block) and block.kind is not Kind.HEADING


def _is_main(block: Block) -> bool:
    return block.region is MAIN and _has_text(block)


def _has_text(block: Block) -> bool:
    return bool(block.text)


def _gather(blocks: list[Block], wanted: Callable[[Block], bool], length: int) -> str:
    text = ""
    for block in filter(wanted, blocks):
        piece = block.text[: 2 * length]
        text += " " + (" ".join(piece.split()) if block.kind is Kind.PREFORMATTED else piece)
        if len(text) > length + 1:
            break
    return text.strip()


def _shorten(text: str, length: int) -> str:
    if len(text) <= length:
        return text
    # Not every script has spaces between its words.
    space = text.rfind(" ", length - 40, length)
    return text[: space if space > 0 else length - 1] + "…"
