"""Tells what a payload is where its declared type says nothing, after the WHATWG MIME Sniffing standard.

Unlike a browser, this also looks into downloads, since whoever saved one would open it as what it is.
"""

import re
from mimetypes import MimeTypes
from pathlib import PurePosixPath

SNIFFED_BYTES = 1445

_UNKNOWN = re.compile(r"unknown/.*|.*/(x-)?unknown(-content-type)?")
_DOWNLOAD = re.compile(
    r".*/(x-)?(octet[-_]?streams?|(force|file)?-?download|binary|save(-?as)?|attachment)|application/x-msdownload"
)
_BINARY = re.compile(rb"[\x00-\x08\x0b\x0e-\x1a\x1c-\x1f]")
_UTF16_MARKS = (b"\xfe\xff", b"\xff\xfe")
_HTML = re.compile(
    rb"\s*<(!--|(!doctype\s+html|html|head|script|iframe|h1|div|font|table|a|style|title|b|body|br|p)[\s>])",
    re.I,
)
_XML = re.compile(rb"\s*<\?xml")
_SIGNATURES = {
    media_type: re.compile(signature, re.S)
    for media_type, signature in {
        "application/pdf": rb"(\xef\xbb\xbf)?\s*%PDF-",
        "application/postscript": rb"%!PS-Adobe-",
        "image/png": rb"\x89PNG\r\n\x1a\n",
        "image/jpeg": rb"\xff\xd8\xff",
        "image/gif": rb"GIF8[79]a",
        "image/webp": rb"RIFF....WEBPVP",
        "image/avif": rb"....ftypavi[fs]",
        "image/bmp": rb"BM....\0\0\0\0",
        "image/x-icon": rb"\0\0[\x01\x02]\0[^\0]\0",
        "audio/mpeg": rb"ID3[\x02-\x04]\0",
        "audio/wave": rb"RIFF....WAVE",
        "audio/aiff": rb"FORM....AIFF",
        "audio/midi": rb"MThd\0\0\0\x06",
        "application/ogg": rb"OggS\0",
        "video/avi": rb"RIFF....AVI ",
        "video/mp4": rb"\0\0..ftyp(mp4|iso|avc1|dash|M4V)",
        "video/webm": rb"\x1a\x45\xdf\xa3.{0,40}webm",
    }.items()
}
# Python's own table, so that the answer does not depend on the machine.
_TABLE = MimeTypes()
_BY_SUFFIX = _TABLE.types_map[True] | {".js": "text/javascript", ".mjs": "text/javascript"}
_TEXTUAL = re.compile(r"text/.*|.*[/+](json|xml)")


def is_download(declared: str | None) -> bool:
    """Whether the type only tells a browser to save the payload."""
    return declared is not None and _DOWNLOAD.fullmatch(declared) is not None


def is_vague(declared: str | None) -> bool:
    return declared is None or _UNKNOWN.fullmatch(declared) is not None or is_download(declared)


def is_doubtful(declared: str | None) -> bool:
    """Whether `sniff` may overrule the type. Servers call whatever they do not know plain text."""
    return declared != "text/html" and (declared == "text/plain" or is_vague(declared))


def suffix_of(content_type: str | None) -> str:
    """Return the usual file extension for a media type, if there is one."""
    media_type = (content_type or "").partition(";")[0].strip().lower()
    return "" if is_vague(media_type) else _TABLE.guess_extension(media_type) or ""


def sniff(declared: str | None, start: bytes, name: str = "") -> str | None:
    """Return the type of a payload that begins with `start`. `name` only tells kinds of text apart."""
    if not (start and is_doubtful(declared)):
        return declared
    start = start[:SNIFFED_BYTES]
    if signed := next((kind for kind, signature in _SIGNATURES.items() if signature.match(start)), None):
        return signed
    if start.startswith(_UTF16_MARKS):
        start = start.decode("utf-16", "ignore").encode()
    if declared == "text/plain" or _BINARY.search(start):
        return declared
    start = start.removeprefix(b"\xef\xbb\xbf")
    if _HTML.match(start):
        return "text/html"
    if _TEXTUAL.fullmatch(named := _BY_SUFFIX.get(PurePosixPath(name).suffix.lower(), "")):
        return named
    if _XML.match(start):
        return "application/xhtml+xml" if re.search(rb"<html\s", start) else "text/xml"
    return declared if is_download(declared) else "text/plain"
