"""Decides a page's language, from its declaration and its text."""

import re

from gcld3 import NNetLanguageIdentifier  # type: ignore[import-untyped]

from app.index.documents.content import Block
from app.index.documents.snippet import opening, prose_opening

SAMPLE_CHARS = 500
# The detector is sure of itself even on a few words, so length counts as much as its probability.
_BYTES_TO_GUESS, _PROBABILITY_TO_GUESS = 30, 0.96
_BYTES_TO_OVERRULE, _PROBABILITY_TO_OVERRULE = 100, 0.99

_DETECTABLE = re.compile(
    "af|am|ar|az|be|bg|bn|bs|ca|ceb|co|cs|cy|da|de|el|en|eo|es|et|eu|fa|fi|fr|fy|ga|gd|gl|gu|ha|haw|he|hi|hmn"
    "|hr|ht|hu|hy|id|ig|is|it|ja|jv|ka|kk|km|kn|ko|ku|ky|la|lb|lo|lt|lv|mg|mi|mk|ml|mn|mr|ms|mt|my|ne|nl|no"
    "|ny|pa|pl|ps|pt|ro|ru|sd|si|sk|sl|sm|sn|so|sq|sr|st|su|sv|sw|ta|te|tg|th|tl|tr|uk|ur|uz|vi|xh|yi|yo|zh|zu"
)
# Between these, the author knows better than the detector.
_LOOK_ALIKES = ({"bs", "hr", "sr"}, {"id", "ms"}, {"da", "no"}, {"gl", "pt"}, {"xh", "zu"})
# Withdrawn codes, three-letter ones, countries written for languages, and Norwegian's two standards.
_ALIASES = {
    "iw": "he", "in": "id", "ji": "yi", "fil": "tl", "nb": "no", "nn": "no", "eng": "en", "fra": "fr",
    "fre": "fr", "deu": "de", "ger": "de", "spa": "es", "nld": "nl", "dut": "nl", "ita": "it", "por": "pt",
    "rus": "ru", "jpn": "ja", "zho": "zh", "chi": "zh", "cmn": "zh", "ara": "ar", "jp": "ja", "cn": "zh",
    "cz": "cs", "dk": "da", "gr": "el", "ua": "uk", "us": "en",
    "hun": "hu", "pol": "pl", "ces": "cs", "cze": "cs", "dan": "da", "swe": "sv", "nor": "no", "fin": "fi",
    "ell": "el", "gre": "el", "tur": "tr", "ron": "ro", "rum": "ro", "ukr": "uk", "kor": "ko", "heb": "he",
    "hin": "hi", "cat": "ca", "slk": "sk", "slv": "sl", "hrv": "hr", "srp": "sr", "bul": "bg", "est": "et",
    "lav": "lv", "lit": "lt", "isl": "is", "cym": "cy", "gle": "ga",
}  # fmt: skip
_NO_LANGUAGE = ("und", "zxx", "mul", "mis", "xx")
_ENGLISH = frozenset(
    "the and of to is that this with which are be by from it its not or can you when if used has have "  # noqa: SIM905
    "there their they these will would should must been were but any than".split()
)
_TAG = re.compile(r"\s*([a-z]{2,3})(?:[-_,;\s]|\Z)")

_detector = NNetLanguageIdentifier(min_num_bytes=0, max_num_bytes=2 * SAMPLE_CHARS)


def language_of(blocks: list[Block], declared: str | None) -> str | None:
    """Returns an ISO 639 code. The declared language holds, unless the prose is clearly in another."""
    stated = _code(declared)
    if stated is None:
        return _detect(opening(blocks, SAMPLE_CHARS), _BYTES_TO_GUESS, _PROBABILITY_TO_GUESS)
    seen = _detect(prose_opening(blocks, SAMPLE_CHARS), _BYTES_TO_OVERRULE, _PROBABILITY_TO_OVERRULE)
    if seen is None or any({stated, seen} <= family for family in _LOOK_ALIKES):
        return stated
    # A language that the detector has never met is taken for one of its neighbours.
    return seen if _DETECTABLE.fullmatch(stated) or seen == "en" else stated


def _code(tag: str | None) -> str | None:
    found = _TAG.match(tag.lower()) if tag else None
    return _ALIASES.get(found[1], found[1]) if found and found[1] not in _NO_LANGUAGE else None


def _detect(text: str, least_bytes: int, least_probability: float) -> str | None:
    if len(text.encode()) < least_bytes or sum(map(str.isalpha, text[:100])) * 2 < len(text[:100]):
        return None
    if _is_plainly_english(text):
        return "en"
    result = _detector.FindLanguage(text)
    # "ru-Latn" and its like are what the detector makes of codes and lists of names.
    if result.probability < least_probability or result.language.endswith("-Latn"):
        return None
    return _code(result.language)


def _is_plainly_english(text: str) -> bool:
    """Whether both halves of the text are rich in English stop words. This is far quicker than the detector."""
    found = text.lower().split()
    halves = (found[: len(found) // 2], found[len(found) // 2 :])
    return len(_ENGLISH.intersection(found)) >= 5 and all(
        sum(map(_ENGLISH.__contains__, half)) * 7 >= len(half) for half in halves
    )
