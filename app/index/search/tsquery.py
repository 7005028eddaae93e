"""Writes the words of a query as a tsquery, for the vectors that `vectors` writes."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise

import Stemmer  # type: ignore[import-not-found]

from app.index.analysis.terms import (
    MAX_WORD_CHARS,
    STOP_WORDS,
    accented_stems,
    folded,
    is_unspaced,
    spellings,
    stems,
)
from app.index.documents.vectors import IN_TITLE, LONG, REFOLDED, STEMMER, pair_mark
from app.index.search.syntax import MAX_PHRASE_WORDS, All, AnyOf, Field, Node, Not, Words

_WEIGHTS = {Field.TEXT: "", Field.TITLE: "A", Field.SNIPPET: "C"}
# What an apostrophe ties to a word: the articles and pronouns of French, Italian, Catalan and Irish, and endings.
_ELIDED = re.compile(
    r"(?:[bcdjlmnst]|(?:jus|lors|puis|quoi)?qu|(?:a|co|da|de|ne|su)(?:ll|gl)|gl|un)['\u2019]\w{2}", re.I
)
_POSSESSIVE = re.compile(r"\w['\u2019]s\W*\Z", re.I)
_TURKISH_ENDING = re.compile(r"\w{2}['\u2019]\w+\W*\Z")

_UNSPACED = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"  # noqa: E501
_WORD = re.compile(rf"([{_UNSPACED}]+)|(?:[^\W_{_UNSPACED}]|[\u0300-\u036f\u0900-\u0963\u0970-\u0dff])+")
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670]+")
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})


def joined(operator: str, parts: Iterable[str]) -> str:
    return f"({f' {operator} '.join(dict.fromkeys(parts) if operator != '<->' else parts)})"


def telling(parts: Sequence[Node]) -> Sequence[Node]:
    """Without the small words, unless nothing else is asked for."""
    kept = [
        part
        for part in parts
        if not (isinstance(part, Words) and not part.is_quoted and " ".join(part.words) in STOP_WORDS)
    ]
    return kept if any(not isinstance(part, Not) for part in kept) else parts


@dataclass(frozen=True)
class TextQuery:
    stemmers: Sequence[str]  # Of the archive's languages.
    stand_ins: Mapping[str, Sequence[str]] = field(default_factory=dict)  # Words that a typed one may mean.

    def of(self, node: Node) -> str:
        """For a node without `Url`s."""
        return self.by_language(lambda stemmer: self._node(node, stemmer))

    def loosely(self, parts: Sequence[Node]) -> str | None:
        """The words of the phrases and terms that all must occur, in any order."""
        terms = [part for part in telling(parts) if isinstance(part, Words)]
        if all(len(term.words) == 1 and term.field is not Field.SNIPPET for term in terms):
            return None
        return self.by_language(
            lambda stemmer: joined(
                "&", (self._in_any_vector(term, stemmer, partial(self.marked, mark="")) for term in terms)
            )
        )

    def by_language(self, write: Callable[[str], str]) -> str:
        """A document meets a query only as stemmed for its own language."""
        groups = defaultdict(list)
        for stemmer in self.stemmers:
            groups[write(stemmer)].append(f"'{STEMMER}{stemmer}'")
        if len(groups) == 1:
            return next(iter(groups))
        return joined("|", (f"({joined('|', marks)} & {query})" for query, marks in groups.items()))

    def _node(self, node: Node, stemmer: str) -> str:
        match node:
            case All(parts):
                return joined("&", (self._node(part, stemmer) for part in telling(parts)))
            case AnyOf(parts):
                return joined("|", (self._node(part, stemmer) for part in parts))
            case Not(part):
                # What is excluded is excluded as typed.
                return f"!({TextQuery(self.stemmers)._node(part, stemmer)})"
        assert isinstance(node, Words)
        return self._in_any_vector(node, stemmer, self._term)

    def _in_any_vector(self, term: Words, stemmer: str, write: Callable[[Words, str], str]) -> str:
        """The vectors that release 0.1.0 stored are asked for the words as it read them."""
        former = tuple(word for word in former_words(term.typed) if len(word) <= MAX_WORD_CHARS)[
            :MAX_PHRASE_WORDS
        ]
        if not former or former == term.words:
            return write(term, stemmer)
        formerly = write(replace(term, words=former, is_former=True), stemmer)
        return f"({write(term, stemmer)} | {formerly} & !'{REFOLDED}')"

    def _term(self, node: Words, stemmer: str) -> str:
        is_one = len(self.lexemes(node, stemmer)) == 1
        row = self.in_a_row(node, stemmer, _WEIGHTS[node.field])
        if node.field is Field.TITLE:
            return (
                f"({self.marked(node, stemmer, IN_TITLE)} & {row})"
                if not is_one
                else self.marked(node, stemmer, IN_TITLE)
            )
        return row if is_one or node.field is not Field.TEXT else f"({row} | {self._far_in(node, stemmer)})"

    def lexemes(self, term: Words, stemmer: str) -> list[list[str]]:
        """For each of its words, the stems that count as that word."""
        spelt = spellings(term.typed)
        accented = dict(zip(folded(spelt), accented_stems(spelt, stemmer), strict=True))
        stem, found = former_stems if term.is_former else stems, []
        for word in _without_clitics(term, stemmer):
            meant = [*stem([*self.stand_ins.get(word, ()), word], stemmer), accented.get(word)]
            found.append(list(dict.fromkeys(filter(None, meant))) or [word])
        return found

    def in_a_row(self, term: Words, stemmer: str, weights: str = "") -> str:
        return joined("<->", (_either(one, "", weights) for one in self.lexemes(term, stemmer)))

    def marked(self, term: Words, stemmer: str, mark: str) -> str:
        return joined("&", (_either(one, mark) for one in self.lexemes(term, stemmer)))

    def _far_in(self, term: Words, stemmer: str) -> str:
        """Where a long document has no positions left, each pair of neighbours must occur."""
        pairs = (
            f"({_either(first)} <-> {_either(second)} | '{pair_mark(first[0], second[0])}')"
            for first, second in pairwise(self.lexemes(term, stemmer))
        )
        return joined("&", [f"'{LONG}'", *pairs])


def _without_clitics(term: Words, stemmer: str) -> Sequence[str]:
    """Outside quotes, l'avion is a search for avion."""
    kept = term.words
    if len(kept) > 1 and not term.is_quoted:
        if _ELIDED.match(term.typed):
            return kept[1:]
        if (_TURKISH_ENDING if stemmer == "turkish" else _POSSESSIVE).search(term.typed):
            return kept[:-1]
    return kept


def _either(lexemes: Sequence[str], mark: str = "", weights: str = "") -> str:
    def written(lexeme: str) -> str:
        # One character of a script without spaces is the start of a pair.
        flags = ("*" if len(lexeme) == 1 and is_unspaced(lexeme) else "") + weights
        quoted = (mark + lexeme).replace("\\", "\\\\").replace("'", "''")
        return f"'{quoted}'" + (f":{flags}" if flags else "")

    return joined("|", map(written, lexemes))


def former_words(query: str) -> tuple[str, ...]:
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", query).casefold())
    found: list[str] = []
    for word in _WORD.finditer(unicodedata.normalize("NFC", bare).translate(_LETTERS)):
        run = word[1] or ""
        found += [run[n : n + 2] for n in range(len(run) - 1)] or [word[0]]
    return tuple(found)


def former_stems(found: list[str], stemmer: str) -> list[str]:
    return list(Stemmer.Stemmer(stemmer, 0).stemWords(found))
