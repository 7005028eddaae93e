"""Writes the words of a query as a tsquery, for the vectors that `vectors` writes."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from app.search.syntax import All, AnyOf, Field, Node, Not, Words
from app.search.terms import STOP_WORDS, WORD, fold, is_unspaced, stems
from app.search.vectors import IN_TITLE, LONG, STEMMER, pair_mark

_WEIGHTS = {Field.TEXT: "", Field.TITLE: "A", Field.SNIPPET: "C"}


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
            lambda stemmer: joined("&", (self.marked(term, stemmer, "") for term in terms))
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
        row = self.in_a_row(node, stemmer, _WEIGHTS[node.field])
        if node.field is Field.TITLE:
            return (
                f"({self.marked(node, stemmer, IN_TITLE)} & {row})"
                if len(node.words) > 1
                else self.marked(node, stemmer, IN_TITLE)
            )
        return (
            row
            if len(node.words) == 1 or node.field is not Field.TEXT
            else f"({row} | {self._far_in(node, stemmer)})"
        )

    def lexemes(self, term: Words, stemmer: str) -> list[list[str]]:
        """For each of its words, the stems that count as that word."""
        # Some endings are known to a stemmer only by their accents.
        accented = {fold(word): word for word in WORD.findall(term.typed.lower()) if not word.isascii()}
        found = []
        for word in term.words:
            meant = stems([*self.stand_ins.get(word, ()), word, *filter(None, [accented.get(word)])], stemmer)
            found.append(list(dict.fromkeys(filter(None, map(fold, meant)))) or [word])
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


def _either(lexemes: Sequence[str], mark: str = "", weights: str = "") -> str:
    def written(lexeme: str) -> str:
        # One character of a script without spaces is the start of a pair.
        flags = ("*" if len(lexeme) == 1 and is_unspaced(lexeme) else "") + weights
        quoted = (mark + lexeme).replace("\\", "\\\\").replace("'", "''")
        return f"'{quoted}'" + (f":{flags}" if flags else "")

    return joined("|", map(written, lexemes))
