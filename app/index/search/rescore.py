"""What only a document's own text can tell of how well it fits. It is read for the best few only."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from app.index.analysis.normalize import fold
from app.index.analysis.terms import stemmer_for, stems, words
from app.index.documents.content import MAIN, Kind, prose_length, unpack

_BLOCKS_READ = 5000


class Fit(NamedTuple):
    as_typed: int  # How often the words occur in a row in their very form, which stems cannot tell.
    is_a_term: bool  # They are a line of their own, as in a glossary or a list of options.


def read_closely(packed: bytes, asked: Sequence[str]) -> Fit:
    content = unpack(packed)
    blocks = [block for block in content.blocks[:_BLOCKS_READ] if block.region is MAIN]
    text = " " + "\n".join(block.text for block in blocks).lower()
    found = re.finditer(r"\W+".join(map(re.escape, asked)) + r"(?![^\W_])", text)
    as_typed = sum(not text[one.start() - 1].isalnum() for one in found)
    stemmer = stemmer_for(content.language)
    wanted, longest = stems(list(asked), stemmer), sum(map(len, asked)) + 8 * len(asked)
    is_a_term = any(
        len(block.text) <= longest
        and wanted[0][:3] in fold(block.text)
        and block.kind is not Kind.HEADING
        and prose_length(block) * 2 > len(block.text)
        and stems(words(block.text, closing=False), stemmer) == wanted
        for block in blocks
    )
    return Fit(as_typed, is_a_term)
