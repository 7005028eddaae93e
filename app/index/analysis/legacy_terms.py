"""Words as release 0.1.0 read them. Its vectors stay in an archive until that is reindexed, so never change this."""

import re
import unicodedata

import Stemmer  # type: ignore[import-not-found]

_UNSPACED = "\u0e01-\u0e4e\u0e81-\u0ecd\u1000-\u103f\u1780-\u17d3\u3005\u3041-\u30fa\u30fc\u3400-\u9fff\uac00-\ud7a3\U00020000-\U0003134f"  # noqa: E501
_WORD = re.compile(rf"([{_UNSPACED}]+)|(?:[^\W_{_UNSPACED}]|[\u0300-\u036f\u0900-\u0963\u0970-\u0dff])+")
_ACCENTS = re.compile("[\u0300-\u036f\u0591-\u05bd\u05c1\u05c2\u05c7\u0640\u064b-\u0652\u0670]+")
_LETTERS = str.maketrans({"æ": "ae", "œ": "oe", "ø": "o", "ł": "l", "đ": "d", "ð": "d", "þ": "th", "ı": "i"})


def former_words(query: str) -> tuple[str, ...]:
    bare = _ACCENTS.sub("", unicodedata.normalize("NFKD", query).casefold())
    found: list[str] = []
    for word in _WORD.finditer(unicodedata.normalize("NFC", bare).translate(_LETTERS)):
        run = word[1] or ""
        found += [run[n : n + 2] for n in range(len(run) - 1)] or [word[0]]
    return tuple(found)


def former_stems(found: list[str], stemmer: str) -> list[str]:
    return list(Stemmer.Stemmer(stemmer, 0).stemWords(found))
