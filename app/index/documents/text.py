"""Cleans up extracted text, and tells text from binary data."""

import re
import unicodedata

_CONTROLS = [code for code in (*range(0x20), 0x7F) if chr(code) not in "\t\n\f\r"]
_CONTROL_BYTES = bytes(_CONTROLS)
_CONTROL = re.compile(f"[{re.escape(_CONTROL_BYTES.decode())}]")
# Hints for line breaking, which would split a word for search. Joiners stay: they are part of spelling.
_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
_SIGNATURES = (b"%PDF-", b"\x89PNG", b"GIF87a", b"GIF89a", b"\xff\xd8\xff", b"PK\x03\x04", b"\x1f\x8b\x08")
_REFERENCES = re.compile(r"(?:&#(?:[xX][0-9a-fA-F]++|[0-9]++);?)++")
_SAMPLE_CHARS = 2048


def is_binary(payload: bytes, text: str) -> bool:
    """Whether a payload, decoded as `text`, is something other than text."""
    if payload.startswith(_SIGNATURES):
        return True
    sample = text[:_SAMPLE_CHARS].rstrip("\0")  # Text that was cut short is sometimes padded.
    # A ninth of random bytes are control characters. Escape is left out: it colours logs.
    controls = len(_CONTROL.findall(sample)) - sample.count("\x1b")
    tolerated = 0.3 if re.match(r"\s*<(!|\?xml|[a-zA-Z][a-zA-Z1-6]*[\s>])", sample) else 0.04
    return controls > max(2, len(sample) * tolerated)


def without_controls(text: str) -> bytes:
    """The text in UTF-8, less NUL and the other control characters."""
    return text.encode("utf-8", "replace").translate(None, _CONTROL_BYTES)


def with_sound_references(markup: str) -> str:
    """Numeric references that name no character become U+FFFD, since Python's readers raise on some.

    Two halves of a surrogate pair, as JavaScript and Java write an emoji, become the one character.
    """
    return _REFERENCES.sub(_sound_run, markup)


def _sound_run(run: re.Match[str]) -> str:
    characters = []
    for number in run[0].lower().replace(";", "").split("&#")[1:]:
        code = int(number.lstrip("x0")[:9] or "0", 16 if number[0] == "x" else 10)
        characters.append(chr(code) if code <= 0x10FFFF else "\ufffd")
    joined = "".join(characters).encode("utf-16", "surrogatepass").decode("utf-16", "replace")
    is_sound = len(run[0]) < 100 and list(joined) == characters and "\ufffd" not in joined
    return run[0] if is_sound else "".join(f"&#{ord(character)};" for character in joined)


def one_line(text: str) -> str:
    """The text with each run of white space as one space."""
    return " ".join((text if text.isascii() else _composed(text)).split())


def keeping_lines(text: str) -> str:
    """The text with its line breaks and indentation, but no blank lines or trailing spaces."""
    lines = (text if text.isascii() else _composed(text).replace("\u00a0", " ")).splitlines()
    return "\n".join(filter(None, map(str.rstrip, lines)))


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
