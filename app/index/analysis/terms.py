"""Splits text into words and stems, without case or accents. Indexing and queries use the same functions."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import chain

import Stemmer  # type: ignore[import-not-found]

from app.index.analysis.normalize import LOWERED, POINTS, RAISED, UNSEEN, Memo, spelling, without_accents

MAX_WORD_CHARS = 64

_STEMMERS = {
    "ar": "arabic", "ca": "catalan", "da": "danish", "de": "german", "el": "greek", "es": "spanish",
    "et": "estonian", "eu": "basque", "fi": "finnish", "fr": "french", "ga": "irish", "hi": "hindi",
    "hu": "hungarian", "hy": "armenian", "id": "indonesian", "it": "italian", "lt": "lithuanian",
    "ne": "nepali", "nl": "dutch", "no": "norwegian", "pt": "portuguese", "ro": "romanian", "ru": "russian",
    "sr": "serbian", "sv": "swedish", "ta": "tamil", "tr": "turkish", "yi": "yiddish",
    "cs": "czech", "eo": "esperanto", "fa": "persian", "pl": "polish", "st": "sesotho",
}  # fmt: skip

# Scripts that put no spaces between words: Thai, Lao, Myanmar, Khmer, kana, Han, and Hangul for its particles.
_UNSPACED = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"  # noqa: E501
_UNSPACED_RUN = re.compile(f"[{_UNSPACED}]+")
# Accents, points and the vowel signs of Thaana, Indic scripts and Tibetan are marks, which `\w` leaves out.
_MARKS = f"\u0300-\u036f{POINTS}\u07a6-\u07b0\u0900-\u0963\u0970-\u0dff\u0f71-\u0fbc"
WORD = re.compile(rf"[{_UNSPACED}]+|(?:[^\W_{_UNSPACED}]|[{_MARKS}]|(?<=\S)[{UNSEEN}])+")
_SHIFTED = re.compile(f"[{RAISED}{LOWERED}\u1d43-\u1d5b\u02b0-\u02b8\u02e1-\u02e3\u207f\u1d9c\u1da0]+")
_HALF_SPACED = re.compile("(?<![\u0620-\u06ff])[\u0620-\u06ff]++(?:\u200c[\u0620-\u06ff]++)+")
_ASCII = bytes(range(128))
_ASCII_GAPS = bytes(code if code > 127 or chr(code).isalnum() else 32 for code in range(256)).lower()
# Dashes, quotation marks, bullets and arrows in UTF-8. They are all that much English text has beyond ASCII.
_TYPOGRAPHY = re.compile(rb"\xe2(?:\x80[\x90-\x96\x98-\xa7]|\x86[\x90-\x99])")

# Left out of a query that has other words, and is no phrase.
STOP_WORDS = frozenset(
    "a an and are as at be by do does for from how in is it of on or that the this to was what with "  # noqa: SIM905
    "au aux de des du en et la le les un une der die das und ein eine el los las y".split()
)


def words(text: str, *, closing: bool = True) -> list[str]:
    found = spellings(text, closing=closing)
    return found if text.isascii() else folded(found)


def folded(spelt: Iterable[str]) -> list[str]:
    return list(map(_FOLDED.__getitem__, spelt))


def spellings(text: str, *, closing: bool = True) -> list[str]:
    """Returns the words of a text, with their accents.

    Text in a script without spaces gives overlapping pairs of characters, and then its last character alone.
    A query may stop in the middle of a document's text, so it passes `closing=False` to leave that character
    out.
    """
    spaced = text.encode(errors="replace").translate(_ASCII_GAPS)
    rough = (spaced if text.isascii() else _TYPOGRAPHY.sub(b" ", spaced)).decode()
    if rough.isascii():
        return rough.split()
    found = list(chain.from_iterable(map(_SPELLINGS.__getitem__, rough.split())))
    if not closing and len(found) > 1 and is_unspaced(found[-2]) and found[-2][1:] == found[-1]:
        found.pop()
    return found


def _spellings_of(piece: str) -> list[str]:
    if piece.isascii():
        return [piece]
    found: list[str] = []
    for word in WORD.findall(spelling(piece)):
        if is_unspaced(word):
            found += [word[n : n + 2] for n in range(len(word))]
        elif _FOLDED[word]:
            found.append(word)
    return found


_SPELLINGS, _FOLDED = Memo(_spellings_of), Memo(without_accents)


def other_forms(text: str) -> str:
    """Returns more words to index: Marlowe¹ without its footnote number, and Persian words without half spaces."""
    if text.isascii():
        return ""
    found = [word.replace("\u200c", "") for word in _HALF_SPACED.findall(text)] if "\u200c" in text else []
    # Most texts have few characters beyond ASCII, and it is quicker to search only those.
    if _SHIFTED.search(text.encode(errors="replace").translate(None, _ASCII).decode()):
        found += (_SHIFTED.sub(" ", word) for word in text.split() if _SHIFTED.search(word))
    return " ".join(found)


def is_unspaced(word: str) -> bool:
    return _UNSPACED_RUN.match(word) is not None


def stemmer_for(language: str | None) -> str:
    """Names a language's stemmer. English serves where the language is unknown or has none."""
    return _STEMMERS.get(language or "", "english")


@cache
def _stems(name: str) -> Memo[str]:
    stem = Stemmer.Stemmer(name, 0).stemWord
    return Memo(
        lambda word: without_accents(stem(without_accents(word))) if len(word) <= MAX_WORD_CHARS else ""
    )


def stems(found: list[str], stemmer: str) -> list[str]:
    """Stems words without their accents. A word that is too long gets an empty stem."""
    return list(map(_stems(stemmer).__getitem__, found))


@cache
def _accented_stems(name: str) -> Memo[str]:
    stem, plain = Stemmer.Stemmer(name, 0).stemWord, _stems(name)

    def accented(word: str) -> str:
        found = without_accents(stem(word)) if plain[word] and word != _FOLDED[word] else ""
        return "" if found == plain[word] else found

    return Memo(accented)


def accented_stems(spelt: list[str], stemmer: str) -> list[str]:
    """Stems words with their accents, which some endings need. A stem is empty if the accents change nothing."""
    return list(map(_accented_stems(stemmer).__getitem__, spelt))
