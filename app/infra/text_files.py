"""Decodes text files that people supply. The bytes must show the encoding: a code page is never guessed."""

import json
from typing import BinaryIO

from app.infra.errors import Invalid, LimitReached

MAX_BYTES = 10**7


def evident_encoding(data: bytes) -> str | None:
    """Detect the encoding from a byte order mark, or from the zero bytes around an ASCII first character."""
    found = json.detect_encoding(data)
    return None if found == "utf-8" else found


def line_of(error: UnicodeDecodeError) -> int:
    is_wide = error.encoding.startswith(("utf-16", "utf-32"))
    before = error.object[: error.start].decode(error.encoding if is_wide else "latin-1", "replace")
    return before.count("\n") + before.count("\r") - before.count("\r\n") + 1


def saved_text(data: bytes) -> str:
    encoding = evident_encoding(data) or "utf-8"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        name = encoding.removesuffix("-sig").upper()
        raise Invalid(f"Line {line_of(error)} is not {name} text; save it as UTF-8.") from None
    if "\0" in text:
        raise Invalid("That is not UTF-8 text; save it as UTF-8.")
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_saved(file: BinaryIO, remedy: str) -> str:
    """Read a text file that somebody supplied. `remedy` ends the error for a file that is too large."""
    if len(data := file.read(MAX_BYTES + 1)) > MAX_BYTES:
        raise LimitReached(f"The file is over {MAX_BYTES // 10**6} MB; {remedy}.")
    return saved_text(data)
