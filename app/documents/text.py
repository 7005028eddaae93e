"""Making extracted text uniform, and telling text from binary data."""

import re
import unicodedata

_CONTROLS = [code for code in (*range(0x20), 0x7F) if chr(code) not in "\t\n\f\r"]
_CONTROL_BYTES = bytes(_CONTROLS)
_CONTROL = re.compile(f"[{re.escape(_CONTROL_BYTES.decode())}]")
# Hints for line breaking, which would split a word for search. Joiners stay: they are part of spelling.
_INVISIBLE = re.compile("[\u00ad\u200b\u2060\ufeff]")
_SIGNATURES = (b"%PDF-", b"\x89PNG", b"GIF87a", b"GIF89a", b"\xff\xd8\xff", b"PK\x03\x04", b"\x1f\x8b\x08")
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


def one_line(text: str) -> str:
    """The text with each run of white space as one space."""
    return " ".join((text if text.isascii() else _composed(text)).split())


def keeping_lines(text: str) -> str:
    """The text with its line breaks and indentation, but no blank lines or trailing spaces."""
    lines = (text if text.isascii() else _composed(text).replace("\u00a0", " ")).splitlines()
    return "\n".join(filter(None, map(str.rstrip, lines)))


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", text))
