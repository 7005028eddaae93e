"""Finds the name under which a browser would save a payload, and builds a safe header for it."""

import re
import unicodedata
from contextlib import suppress
from email.errors import HeaderParseError
from email.header import decode_header, make_header
from urllib.parse import quote, unquote

_LONGEST = 200
_EXTENDED = re.compile(r"""(?:^|;)\s*filename\*\s*=\s*"?([\w-]*)'[\w-]*'([^;"]+)""", re.I)
_PLAIN = re.compile(r'(?:^|;)\s*filename\s*=\s*(?:"((?:\\.|[^"\\])*)"?|([^;]*))', re.I)
_NOT_PLAIN = re.compile(r"[^\w .,()+=@-]", re.ASCII)


def file_name(disposition: str, url: str) -> str:
    """Return the name from a Content-Disposition header, or else from the URL's path. It may be empty."""
    last = re.split("[?#]", url)[0].split("/", 3)[3:]
    return _safe(_given_name(disposition[:2000])) or _safe(unquote("".join(last).partition(";")[0]))


def disposition_header(name: str, *, attachment: bool) -> str:
    kind = "attachment" if attachment else "inline"
    if not name:
        return kind
    plain = _NOT_PLAIN.sub("_", name)
    exact = "" if plain == name else f"; filename*=UTF-8''{quote(name, safe='', errors='replace')}"
    return f'{kind}; filename="{plain}"{exact}'


def _given_name(disposition: str) -> str:
    if extended := _EXTENDED.search(disposition):
        with suppress(LookupError, ValueError):
            return unquote(extended[2], extended[1] or "utf-8", "strict")
    if not (plain := _PLAIN.search(disposition)):
        return ""
    name = re.sub(r'\\(["\\])', r"\1", plain[1] or plain[2] or "")
    # Browsers also undo the two encodings that servers used before there was a standard one.
    with suppress(LookupError, ValueError, HeaderParseError):
        return str(make_header(decode_header(name))) if "=?" in name else unquote(name, errors="strict")
    return name


def _safe(name: str) -> str:
    """Strip a name of folders, invisible characters and right-to-left overrides."""
    name = re.split(r"[/\\]", name)[-1]
    seen = (c for c in name if c in "\u200c\u200d" or unicodedata.category(c) not in ("Cc", "Cf", "Cs"))
    return "".join(seen)[-_LONGEST:].strip(" .")
