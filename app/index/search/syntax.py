"""Parses the search syntax. No input is an error: unbalanced syntax is read as words."""

import re
from dataclasses import dataclass
from enum import StrEnum

from app.index.analysis.terms import MAX_WORD_CHARS, words
from app.infra.validation import storable

MAX_QUERY_CHARS = 2000
MAX_TERMS = 40
MAX_PHRASE_WORDS = 60
MAX_DEPTH = 12


class Field(StrEnum):
    TEXT = "text"
    TITLE = "title"
    SNIPPET = "snippet"


@dataclass(frozen=True)
class Words:
    """One word, or several in a row."""

    words: tuple[str, ...]
    field: Field = Field.TEXT
    is_quoted: bool = False
    typed: str = ""
    is_legacy: bool = False  # The words were split as release 0.1.0 split them.


@dataclass(frozen=True)
class Url:
    text: str


@dataclass(frozen=True)
class Not:
    part: "Node"


@dataclass(frozen=True)
class All:
    parts: tuple["Node", ...]


@dataclass(frozen=True)
class AnyOf:
    parts: tuple["Node", ...]


Node = Words | Url | Not | All | AnyOf

_QUOTES = str.maketrans(dict.fromkeys("“”„«»＂", '"'))
_TOKEN = re.compile(
    r"""(?P<minus>(?<![^\s(])-(?=[^\s-]))
    | (?P<address>(?:url:)?(?:https?://|www\.)(?:[^\s()"]|\([^\s()]*\))+)
    | (?P<field>title|snippet|url):(?=[^\s)])
    | "(?P<phrase>[^"]*)"
    | (?P<bracket>[()])
    | (?P<word>[^\s()"]+)""",
    re.I | re.X,
)

_Token = tuple[str, str]


def parse(query: str) -> Node | None:
    """Parses a query, or returns None if it has nothing to look for."""
    text = storable(query[:MAX_QUERY_CHARS]).translate(_QUOTES)
    tokens = [(found.lastgroup or "", found[found.lastgroup or 0]) for found in _TOKEN.finditer(text)]
    return _Parser(_balanced(tokens)).any_of(Field.TEXT)


def _balanced(tokens: list[_Token]) -> list[_Token]:
    opened: list[int] = []
    dropped: set[int] = set()
    for place, token in enumerate(tokens):
        if token == ("bracket", "("):
            opened.append(place)
        elif token == ("bracket", ")"):
            if not opened:
                dropped.add(place)
            elif len(opened) > MAX_DEPTH:
                dropped |= {opened.pop(), place}
            else:
                opened.pop()
    dropped.update(opened)
    return [token for place, token in enumerate(tokens) if place not in dropped]


class _Parser:
    def __init__(self, tokens: list[_Token]) -> None:
        self._tokens = tokens[::-1]
        self._terms = 0

    def _peek(self, ahead: int = 1) -> _Token | None:
        token = self._tokens[-ahead] if len(self._tokens) >= ahead else None
        return None if token == ("bracket", ")") else token

    def _takes(self, operator: str) -> bool:
        """Consumes the operator if it comes next. An operator with nothing after it is left as a word."""
        if self._peek() == ("word", operator) and self._peek(2):
            self._tokens.pop()
            return True
        return False

    def any_of(self, field: Field | None) -> Node | None:
        parts = [self._all(field)]
        while self._takes("OR"):
            parts.append(self._all(field))
        return _joined(AnyOf, parts)

    def _all(self, field: Field | None) -> Node | None:
        parts: list[Node | None] = []
        while self._peek() and not (parts and self._peek() == ("word", "OR") and self._peek(2)):
            if parts:
                self._takes("AND")
            parts.append(self._one(field))
        return _joined(All, parts)

    def _one(self, field: Field | None) -> Node | None:
        """Parses one term with its prefixes. A `field` of None stands for `url:`."""
        is_negated = False
        while token := self._peek():
            if self._takes("NOT") or token[0] == "minus":
                is_negated = not is_negated
            elif token[0] == "field":
                field = None if token[1].lower() == "url" else Field(token[1].lower())
            else:
                node = self._operand(field)
                return Not(node) if node and is_negated else node
            if token[0] != "word":
                self._tokens.pop()
        return None

    def _operand(self, field: Field | None) -> Node | None:
        kind, text = self._tokens.pop()
        if kind == "bracket":
            node = self.any_of(field)
            self._tokens.pop()
            return node
        if self._terms >= MAX_TERMS:
            return None
        self._terms += 1
        if kind == "address" or field is None:
            return Url(address) if (address := re.sub("(?i)^url:", "", text).strip()) else None
        found = tuple(word for word in words(text, closing=False) if len(word) <= MAX_WORD_CHARS)
        return Words(found[:MAX_PHRASE_WORDS], field, kind == "phrase", text) if found else None


def _joined(kind: type[All] | type[AnyOf], parts: list[Node | None]) -> Node | None:
    kept = tuple(
        inner for part in parts if part for inner in (part.parts if isinstance(part, kind) else [part])
    )
    return kind(kept) if len(kept) > 1 else kept[0] if kept else None


def wanted(node: Node | None) -> list[Words]:
    """Returns the terms that a result should have, leaving out the excluded ones."""
    if isinstance(node, All | AnyOf):
        return [term for part in node.parts for term in wanted(part)]
    return [node] if isinstance(node, Words) else []


def has_url(node: Node | None) -> bool:
    if isinstance(node, All | AnyOf):
        return any(map(has_url, node.parts))
    return has_url(node.part) if isinstance(node, Not) else isinstance(node, Url)
