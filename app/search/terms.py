"""Text as search sees it: words without case or accents, and their stems. Index and query share this."""

import re
import unicodedata
from functools import cache, partial
from itertools import chain

import Stemmer  # type: ignore[import-not-found]

from app.memo import Memo

MAX_WORD_CHARS = 64

_STEMMERS = {
    "ar": "arabic", "ca": "catalan", "da": "danish", "de": "german", "el": "greek", "es": "spanish",
    "et": "estonian", "eu": "basque", "fi": "finnish", "fr": "french", "ga": "irish", "hi": "hindi",
    "hu": "hungarian", "hy": "armenian", "id": "indonesian", "it": "italian", "lt": "lithuanian",
    "ne": "nepali", "nl": "dutch", "no": "norwegian", "pt": "portuguese", "ro": "romanian", "ru": "russian",
    "sr": "serbian", "sv": "swedish", "ta": "tamil", "tr": "turkish", "yi": "yiddish",
}  # fmt: skip

# Scripts that put no spaces between words: Thai, Lao, Myanmar, Khmer, kana, Han, and Hangul for its particles.
_UNSPACED = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"  # noqa: E501
_UNSPACED_RUN = re.compile(f"[{_UNSPACED}]+")
# Indic vowel signs are marks, which `\w` leaves out.
WORD = re.compile(rf"[{_UNSPACED}]+|(?:[^\W_{_UNSPACED}]|[\u0300-\u036f\u0900-\u0963\u0970-\u0dff])+")
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670]+")
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})
_ASCII_GAPS = bytes(code if code > 127 or chr(code).isalnum() else 32 for code in range(256)).lower()
# Dashes, quotation marks, bullets and arrows in UTF-8. They are all that much English text has beyond ASCII.
_TYPOGRAPHY = re.compile(rb"\xe2(?:\x80[\x90-\x96\x98-\xa7]|\x86[\x90-\x99])")

# Left out of a query that has other words, and is no phrase.
STOP_WORDS = frozenset(
    "a an and are as at be by do does for from how in is it of on or that the this to was what with "  # noqa: SIM905
    "au aux de des du en et la le les un une der die das und ein eine el los las y".split()
)


def fold(text: str) -> str:
    if text.isascii():
        return text.lower()
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", text).casefold())
    return unicodedata.normalize("NFC", bare).translate(_LETTERS)


def words(text: str, *, closing: bool = True) -> list[str]:
    """A run without spaces gives its overlapping pairs of characters and, if `closing`, its last one alone."""
    spaced = text.encode(errors="replace").translate(_ASCII_GAPS)
    rough = (spaced if text.isascii() else _TYPOGRAPHY.sub(b" ", spaced)).decode()
    if rough.isascii():
        return rough.split()
    return list(chain.from_iterable(map(_WORDS_OF[closing].__getitem__, rough.split())))


def _words_of(piece: str, *, closing: bool) -> list[str]:
    if piece.isascii():
        return [piece]
    found: list[str] = []
    for word in WORD.findall(fold(piece)):
        if is_unspaced(word) and len(word) > 1:
            found += [word[n : n + 2] for n in range(len(word) - (not closing))]
        else:
            found.append(word)
    return found


_WORDS_OF = {closing: Memo(partial(_words_of, closing=closing)) for closing in (False, True)}


def is_unspaced(word: str) -> bool:
    return _UNSPACED_RUN.match(word) is not None


def stemmer_for(language: str | None) -> str:
    """English also serves where the language is unknown or has no stemmer, for the English words in it."""
    return _STEMMERS.get(language or "", "english")


@cache
def _stems(name: str) -> Memo[str]:
    stem = Stemmer.Stemmer(name, 0).stemWord
    return Memo(lambda word: stem(word) if len(word) <= MAX_WORD_CHARS else "")


def stems(found: list[str], stemmer: str) -> list[str]:
    """What is too long to be a word has an empty stem."""
    return list(map(_stems(stemmer).__getitem__, found))
