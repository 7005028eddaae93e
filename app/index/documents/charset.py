"""Decides a payload's encoding as browsers do, and decodes it."""

import codecs
import re

import webencodings  # type: ignore[import-untyped]
from chardetng_py import EncodingDetector  # type: ignore[import-untyped]

# Browsers look at 1,024 bytes first, but start again if they meet a declaration later on.
DECLARATION_BYTES = 64 * 1024
DETECTION_BYTES = 16 * 1024

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32le",  # Before UTF-16, whose mark it begins with.
    codecs.BOM_UTF32_BE: "utf-32be",
    codecs.BOM_UTF16_LE: "utf-16le",
    codecs.BOM_UTF16_BE: "utf-16be",
}
_ANY_MARK = tuple(_BYTE_ORDER_MARKS)
_SINGLE_BYTE = ("windows-", "iso-8859-", "koi8-", "ibm866", "macintosh", "x-mac-")
# Where Python's codec of the same name is missing, or narrower than a browser's.
_CODECS = {
    "gbk": "gb18030",
    "iso-2022-jp": "iso2022_jp_ext",
    "utf-32le": "utf-32-le",
    "utf-32be": "utf-32-be",
}

_META = re.compile(
    rb"<(?:!--.*?(?:-->|\Z)|script\b[^<>]*(?<!/)>.*?(?:</script|\Z)|meta[\s/]([^>]{0,1024}))", re.I | re.S
)
_ATTRIBUTE = re.compile(rb"""(?<![\w-])([\w-]++)\s*=\s*("[^"]*"|'[^']*'|[^\s"']+)""")
_CHARSET_PARAMETER = re.compile(rb"""charset\s*=\s*["']?([\w.:-]+)""", re.I)
_XML_DECLARATION = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.:-]+)""")
_NOT_ASCII = re.compile(rb"[\x80-\xff]")


def effective_charset(payload: bytes, declared: str | None) -> str:
    """Names the encoding, from the byte order mark, the HTTP header, the document, or else detection."""
    if payload.startswith(_ANY_MARK):
        return next(name for mark, name in _BYTE_ORDER_MARKS.items() if payload.startswith(mark))
    name = _standard_name(declared) or _unmarked_utf16(payload) or _declared_within(payload)
    if name is None:
        return _detect(payload)
    if name.startswith(_SINGLE_BYTE) and not payload.isascii() and _reads_as_utf8(payload):
        return "utf-8"  # A server's default label, on a page that has since been saved as UTF-8.
    return name


def decode(payload: bytes, charset: str) -> str:
    """Decodes a payload and drops its byte order mark.

    Invalid bytes become U+FFFD; an unknown charset means UTF-8.
    """
    name = _standard_name(charset) or charset
    codec = (
        _CODECS[name]
        if name in _CODECS
        else webencodings.lookup(_standard_name(name) or "utf-8").codec_info.name
    )
    return payload.decode(codec, "replace").removeprefix("\ufeff")


def _standard_name(label: str | None) -> str | None:
    if not label:
        return None
    label = label.strip(" \t\r\n\"';/").lower()
    name: str | None = webencodings.LABELS.get(label)
    if name == "x-user-defined" or label == "latin-1":
        return "windows-1252"
    # Browsers show nothing at all for "replacement"; an archive does better to try the next source.
    return None if name == "replacement" else name


def _unmarked_utf16(payload: bytes) -> str | None:
    """Detects UTF-16 without a byte order mark: markup starts in ASCII, so every other byte is zero."""
    even, odd = payload[0:12:2], payload[1:12:2]
    if odd == bytes(6) and 0 not in even:
        return "utf-16le"
    if even == bytes(6) and odd and 0 not in odd:
        return "utf-16be"
    return None


def _declared_within(payload: bytes) -> str | None:
    name = None
    for tag in _META.finditer(payload, 0, DECLARATION_BYTES):
        if tag[1] and (name := _meta_charset(tag[1].lower())):
            break
    if name is None and (declaration := _XML_DECLARATION.match(payload, 0, 1024)):
        name = _standard_name(declaration[1].decode())
    # A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    return "utf-8" if name in ("utf-16le", "utf-16be") else name


def _meta_charset(tag: bytes) -> str | None:
    if b"charset" not in tag:
        return None
    attributes = dict(_ATTRIBUTE.findall(tag))
    if b"charset" in attributes:
        return _standard_name(attributes[b"charset"].decode("latin-1"))
    if b"content-type" in attributes.get(b"http-equiv", b"") and (found := _CHARSET_PARAMETER.search(tag)):
        return _standard_name(found[1].decode())
    return None


def _reads_as_utf8(payload: bytes) -> bool:
    """Whether multi-byte UTF-8 far outweighs invalid bytes, which no legacy text does by chance."""
    text, _ = codecs.utf_8_decode(payload, "replace", False)  # The end may be cut inside a character.
    invalid = text.count("\ufffd") - payload.count("\ufffd".encode())
    if not invalid:
        return not text.isascii()
    valid = len(text) - len(text.encode("ascii", "ignore")) - invalid
    return valid >= 4 * invalid


def _detect(payload: bytes) -> str:
    if payload.isascii():
        return "iso-2022-jp" if b"\x1b$B" in payload or b"\x1b$@" in payload else "utf-8"
    if _reads_as_utf8(payload):
        return "utf-8"
    first = _NOT_ASCII.search(payload)
    start = max(0, first.start() - 64) if first else 0
    detector = EncodingDetector()
    detector.feed(payload[start : start + DETECTION_BYTES], last=start + DETECTION_BYTES >= len(payload))
    guess = detector.guess(tld=None, allow_utf8=False)
    return _standard_name(guess.replace("cp874", "windows-874")) or "windows-1252"
