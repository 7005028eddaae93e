"""Seeded text for the scale benchmark: made-up words at the frequencies of real ones."""

import random
from functools import cache
from itertools import accumulate

from app.index.documents.content import Block, Content, Kind, Link, Region

VOCABULARY, PHRASES = 100_000, 2_000
FUNCTION_WORDS = {
    "en": "the of and to a in is for that with on as are be by this or from at it",
    "fr": "de la le et les des en un du une que est pour qui dans par au sur pas ne",
    "de": "der die und in den von zu das mit sich des auf für ist im dem nicht ein eine als",
    "es": "de la que el en y a los del se las por un para con no una su al es",
}
_ENDINGS = {"en": "s ed ing", "fr": "s é ées", "de": "en ung ür", "es": "os ción ía"}
_SYLLABLES = [a + b + c for a in "bcdfghklmnprstvz" for b in "aeiou" for c in ("", "n", "r", "l")]


def _zipf(things: list[str], chance: random.Random, draws: int) -> list[str]:
    """An urn in which the nth thing is 1/n as common as the first."""
    weights = list(accumulate(1 / rank for rank in range(1, len(things) + 1)))
    return chance.choices(things, cum_weights=weights, k=draws)


class Language:
    def __init__(self, code: str) -> None:
        chance = random.Random(code)
        endings = ["", "", "k", "t", "m", *_ENDINGS[code].split()]
        words = dict.fromkeys(FUNCTION_WORDS[code].split())
        while len(words) < VOCABULARY:
            stem = "".join(chance.choices(_SYLLABLES, k=chance.choice([2, 2, 3])))
            words[stem + chance.choice(endings)] = None
        self.words = list(words)  # The commonest first.
        self._word_urn = _zipf(self.words, chance, 2_000_000)
        self.phrases = [" ".join(self.draw(chance, chance.randint(2, 4), 20)) for _ in range(PHRASES)]
        self._phrase_urn = _zipf(self.phrases, chance, 50_000)

    def draw(self, chance: random.Random, count: int, skipping: int = 0) -> list[str]:
        """Random words, without the `skipping` commonest."""
        if not skipping:
            return chance.choices(self._word_urn, k=count)
        skipped, words = self.words[:skipping], list[str]()
        while len(words) < count:
            if (word := chance.choice(self._word_urn)) not in skipped:
                words.append(word)
        return words

    def heading(self, chance: random.Random) -> str:
        return " ".join(self.draw(chance, chance.randint(2, 6), 20)).capitalize()

    def paragraph(self, chance: random.Random) -> str:
        """About 50 words, among them one recurring phrase."""
        words = self.draw(chance, 47)
        words.insert(chance.randrange(47), chance.choice(self._phrase_urn))
        return " ".join(" ".join(words[n : n + 16]).capitalize() + "." for n in (0, 16, 32))


language = cache(Language)


def path_of(page: int) -> str:
    folders = [f"part-{page % 17}", f"topic-{page % 101}"][: page % 3]
    return "/".join(["", *folders, f"page-{page}"]) if page else "/"


def content_of(source: str, page: int, version: int, code: str) -> Content:
    """150 to 1,500 words, evenly spread on a log scale. The versions of a page differ in one paragraph."""
    tongue, chance = language(code), random.Random(f"{source} {page}")
    title = tongue.heading(chance)
    blocks = [Block(title, Kind.HEADING, 1)]
    for number in range(round(3 * 10 ** chance.random()) - 1):
        if number % 5 == 4:
            blocks.append(Block(tongue.heading(chance), Kind.HEADING, 2))
        text = tongue.paragraph(chance)
        target = path_of(int((page + 1) ** chance.random()))  # Early pages are linked to most.
        blocks.append(
            Block(text, links=[Link(target, " ".join(text.split()[:3]))] if number % 3 == 0 else [])
        )
    blocks.append(Block(tongue.paragraph(random.Random(f"{source} {page} {version}"))))
    menu = [Link(path_of(number), word) for number, word in enumerate(tongue.words[500:510])]
    blocks.append(Block(" ".join(link.text for link in menu), region=Region.NAVIGATION, links=menu))
    return Content(title, code, blocks[1].text[:280], blocks=blocks)
