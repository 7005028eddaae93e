"""Normalises the differences of spelling that search ignores.

Accents are removed in a second step, because stemmers need them.
"""

import re
import unicodedata
from collections.abc import Callable
from typing import TypeVar

# Vowel points and cantillation in Hebrew, Arabic and Syriac, which most writers leave out, and the tatweel.
POINTS = "\u0591-\u05bd\u05bf\u05c1\u05c2\u05c4\u05c5\u05c7\u0610-\u061a\u0640\u064b-\u065f\u0670\u06d6-\u06dc\u06df-\u06e8\u06ea-\u06ed\u0730-\u074a"  # noqa: E501
# Soft hyphens, joiners, marks of direction and variation selectors.
UNSEEN = "\u00ad\u061c\u180b-\u180e\u200b-\u200f\u202a-\u202e\u2060\u2066-\u2069\ufe00-\ufe0f\ufeff\U000e0100-\U000e01ef"  # noqa: E501
RAISED, LOWERED = "⁰¹²³⁴⁵⁶⁷⁸⁹", "₀₁₂₃₄₅₆₇₈₉"

_DROPPED = re.compile(f"[\u0300-\u036f{POINTS}{UNSEEN}]+")
# Where characters touch but belong to two words: 10³ is not 103, and Persian's half space is a space.
_GAP = re.compile(
    rf"(?<=\d)(?=[{RAISED}{LOWERED}])|(?<=[{RAISED}{LOWERED}])(?=\d)|(?<=[\u0620-\u06ff])\u200c|[\u02bb\u02bc]"
)
_ACCENTS = re.compile(
    "[\u0300-\u036f\u0653-\u0655\u093c\u09bc\u0a3c\u0abc\u0b3c\u0cbc]+"
)  # With the hamza and the nukta.
# In Devanagari, a nasal before a consonant may also be written as a dot.
_NASAL = re.compile("[ङञणनम]\u094d(?=[क-ह])")
_LETTERS = str.maketrans(
    {
        "æ": "ae",
        "œ": "oe",
        "ø": "o",
        "ł": "l",
        "đ": "d",
        "ð": "d",
        "þ": "th",
        "ı": "i",
        "ħ": "h",
        # Arabic's letters that are typed for one another, and their forms on Persian and Urdu keyboards.
        **dict(zip("ٱىیےةہەک", "ايييهههك", strict=True)),
        "װ": "וו",
        "ױ": "וי",
        "ײ": "יי",
        # Indic scripts: a moon under the nasal dot, and letters that have two encodings.
        "\u0901": "\u0902",
        "\u0981": "\u0982",
        "\u0a70": "\u0a02",
        "\u0a81": "\u0a82",
        "ৎ": "ত\u09cd",
        **{chillu: letter + "\u0d4d" for chillu, letter in zip("ൺൻർൽൾൿ", "ണനരലളക", strict=True)},
        # Hindi's vowels that are spelt either way: long and short i and u, and those of English words.
        **dict(zip("\u0940\u0942\u0945\u0949ईऊऍऑ", "\u093f\u0941\u0947\u093eइउएआ", strict=True)),
    }
)
# What looks the same on the screen as one letter, but was typed as two.
_IN_PIECES = {"เเ": "แ", "अ\u093e": "आ", "अ\u094b": "ओ", "अ\u094c": "औ", "ए\u0947": "ऐ", "অ\u09be": "আ"}
_PIECES = re.compile("|".join(_IN_PIECES))

V = TypeVar("V")

_MOST = 50_000
_LONGEST = 64


class Memo(dict[str, V]):
    """A bounded cache whose hits are plain dict look-ups, for the loops that run over every word."""

    def __init__(self, compute: Callable[[str], V]) -> None:
        self._compute = compute

    def __missing__(self, key: str) -> V:
        value = self._compute(key)
        if len(self) >= _MOST:
            self.clear()
        if len(key) <= _LONGEST:
            self[key] = value
        return value


def _plain_character(character: str) -> str:
    if character.isdecimal():
        return str(unicodedata.decimal(character))
    plain = unicodedata.normalize("NFKC", character)
    # ™ and ½ stand for letters and digits, which are no part of the word before them.
    stands_apart = unicodedata.category(character)[0] == "S" or "\u2044" in plain
    return f" {plain} " if stands_apart and plain != character else plain


_PLAIN = Memo(_plain_character)


def spelling(text: str) -> str:
    """Returns the text in lower case and normal width, with the digits 0 to 9. Letters keep their accents."""
    if text.isascii():
        return text.lower()
    plain = "".join(map(_PLAIN.__getitem__, _GAP.sub(" ", text))).casefold()
    return _PIECES.sub(
        lambda pieces: _IN_PIECES[pieces[0]], _DROPPED.sub("", unicodedata.normalize("NFC", plain))
    )


def without_accents(spelt: str) -> str:
    if spelt.isascii():
        return spelt
    bare = unicodedata.normalize("NFC", _ACCENTS.sub("", unicodedata.normalize("NFD", spelt)))
    return _NASAL.sub("\u0902", bare.translate(_LETTERS))


def fold(text: str) -> str:
    return without_accents(spelling(text))
