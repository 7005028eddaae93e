"""Writes the words of a query as a tsquery, to match the vectors of `app.index.documents.vectors`."""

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
from app.index.documents.vectors import IN_TITLE, LONG, REFOLDED, STEMMER, pair_lexeme
from app.index.search.syntax import MAX_PHRASE_WORDS, All, AnyOf, Field, Node, Not, Words

_WEIGHTS = {Field.TEXT: "", Field.TITLE: "A", Field.SNIPPET: "C"}
# What an apostrophe ties to a word: the articles and pronouns of French, Italian, Catalan and Irish, and endings.
_ELIDED = re.compile(
    r"(?:[bcdjlmnst]|(?:jus|lors|puis|quoi)?qu|(?:a|co|da|de|ne|su)(?:ll|gl)|gl|un)['\u2019]\w{2}", re.I
)
_POSSESSIVE = re.compile(r"\w['\u2019]s\W*\Z", re.I)
_TURKISH_ENDING = re.compile(r"\w{2}['\u2019]\w+\W*\Z")

# The rest of these constants repeat the text analysis of release 0.1.0, for the vectors that it stored.
_UNSPACED = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"  # noqa: E501
_WORD = re.compile(rf"([{_UNSPACED}]+)|(?:[^\W_{_UNSPACED}]|[\u0300-\u036f\u0900-\u0963\u0970-\u0dff])+")
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670]+")
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})


def joined(operator: str, parts: Iterable[str]) -> str:
    return f"({f' {operator} '.join(dict.fromkeys(parts) if operator != '<->' else parts)})"


def without_stop_words(parts: Sequence[Node]) -> Sequence[Node]:
    """Drops the stop words, unless the query asks for nothing else."""
    kept = [
        part
        for part in parts
        if not (isinstance(part, Words) and not part.is_quoted and " ".join(part.words) in STOP_WORDS)
    ]
    return kept if any(not isinstance(part, Not) for part in kept) else parts


@dataclass(frozen=True)
class TextQuery:
    stemmers: Sequence[str]  # One for each language in the archive.
    alternatives: Mapping[str, Sequence[str]] = field(
        default_factory=dict
    )  # Words that a typed one may mean.

    def of(self, node: Node) -> str:
        """Writes the tsquery for a node that holds no `Url`."""
        return self.by_language(lambda stemmer: self._node(node, stemmer))

    def loosely(self, parts: Sequence[Node]) -> str | None:
        """Writes a tsquery that needs all the words in any order, or returns None if positions play no part."""
        terms = [part for part in without_stop_words(parts) if isinstance(part, Words)]
        if all(len(term.words) == 1 and term.field is not Field.SNIPPET for term in terms):
            return None
        return self.by_language(
            lambda stemmer: joined(
                "&", (self._in_any_vector(term, stemmer, partial(self.prefixed, prefix="")) for term in terms)
            )
        )

    def by_language(self, write: Callable[[str], str]) -> str:
        """Writes a tsquery in which each document is matched with the stems of its own language."""
        groups = defaultdict(list)
        for stemmer in self.stemmers:
            groups[write(stemmer)].append(f"'{STEMMER}{stemmer}'")
        if len(groups) == 1:
            return next(iter(groups))
        return joined("|", (f"({joined('|', flags)} & {query})" for query, flags in groups.items()))

    def _node(self, node: Node, stemmer: str) -> str:
        match node:
            case All(parts):
                return joined("&", (self._node(part, stemmer) for part in without_stop_words(parts)))
            case AnyOf(parts):
                return joined("|", (self._node(part, stemmer) for part in parts))
            case Not(part):
                # An excluded word gets no alternatives.
                return f"!({TextQuery(self.stemmers)._node(part, stemmer)})"
        assert isinstance(node, Words)
        return self._in_any_vector(node, stemmer, self._term)

    def _in_any_vector(self, term: Words, stemmer: str, write: Callable[[Words, str], str]) -> str:
        """Writes a term so that it also matches the vectors of release 0.1.0, which split words differently."""
        former = tuple(word for word in legacy_words(term.typed) if len(word) <= MAX_WORD_CHARS)[
            :MAX_PHRASE_WORDS
        ]
        if not former or former == term.words:
            return write(term, stemmer)
        formerly = write(replace(term, words=former, is_legacy=True), stemmer)
        return f"({write(term, stemmer)} | {formerly} & !'{REFOLDED}')"

    def _term(self, node: Words, stemmer: str) -> str:
        is_one = len(self.lexemes(node, stemmer)) == 1
        row = self.phrase(node, stemmer, _WEIGHTS[node.field])
        if node.field is Field.TITLE:
            return (
                f"({self.prefixed(node, stemmer, IN_TITLE)} & {row})"
                if not is_one
                else self.prefixed(node, stemmer, IN_TITLE)
            )
        return row if is_one or node.field is not Field.TEXT else f"({row} | {self._far_in(node, stemmer)})"

    def lexemes(self, term: Words, stemmer: str) -> list[list[str]]:
        """Returns, for each word of the term, the stems that count as that word."""
        spelt = spellings(term.typed)
        accented = dict(zip(folded(spelt), accented_stems(spelt, stemmer), strict=True))
        stem, found = legacy_stems if term.is_legacy else stems, []
        for word in _without_clitics(term, stemmer):
            meant = [*stem([*self.alternatives.get(word, ()), word], stemmer), accented.get(word)]
            found.append(list(dict.fromkeys(filter(None, meant))) or [word])
        return found

    def phrase(self, term: Words, stemmer: str, weights: str = "") -> str:
        return joined("<->", (_either(one, "", weights) for one in self.lexemes(term, stemmer)))

    def prefixed(self, term: Words, stemmer: str, prefix: str) -> str:
        """Writes a tsquery for all the term's stems, each with a prefix such as `IN_TITLE`."""
        return joined("&", (_either(one, prefix) for one in self.lexemes(term, stemmer)))

    def _far_in(self, term: Words, stemmer: str) -> str:
        """Matches a phrase by its pairs of words, in the part of a long document that has no positions."""
        pairs = (
            f"({_either(first)} <-> {_either(second)} | '{pair_lexeme(first[0], second[0])}')"
            for first, second in pairwise(self.lexemes(term, stemmer))
        )
        return joined("&", [f"'{LONG}'", *pairs])


def _without_clitics(term: Words, stemmer: str) -> Sequence[str]:
    """Drops elided articles and possessive endings outside quotes, so that l'avion finds avion."""
    kept = term.words
    if len(kept) > 1 and not term.is_quoted:
        if _ELIDED.match(term.typed):
            return kept[1:]
        if (_TURKISH_ENDING if stemmer == "turkish" else _POSSESSIVE).search(term.typed):
            return kept[:-1]
    return kept


def _either(lexemes: Sequence[str], prefix: str = "", weights: str = "") -> str:
    def written(lexeme: str) -> str:
        # One character of a script without spaces is the start of a pair.
        flags = ("*" if len(lexeme) == 1 and is_unspaced(lexeme) else "") + weights
        quoted = (prefix + lexeme).replace("\\", "\\\\").replace("'", "''")
        return f"'{quoted}'" + (f":{flags}" if flags else "")

    return joined("|", map(written, lexemes))


def legacy_words(query: str) -> tuple[str, ...]:
    """Splits a query into words as release 0.1.0 did."""
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", query).casefold())
    found: list[str] = []
    for word in _WORD.finditer(unicodedata.normalize("NFC", bare).translate(_LETTERS)):
        run = word[1] or ""
        found += [run[n : n + 2] for n in range(len(run) - 1)] or [word[0]]
    return tuple(found)


def legacy_stems(found: list[str], stemmer: str) -> list[str]:
    return list(Stemmer.Stemmer(stemmer, 0).stemWords(found))
