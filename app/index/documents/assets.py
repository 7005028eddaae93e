"""Finds where each URL starts and ends in scripts, web app manifests, playlists and XML."""

import re
from collections.abc import Callable, Iterator

Span = tuple[int, int]

SVG, SCRIPT, MANIFEST = "image/svg+xml", "text/javascript", "application/manifest+json"
HLS, DASH = "application/vnd.apple.mpegurl", "application/dash+xml"

_SPECIFIER = r"""["'`](?P<url>(?:\.{0,2}/|https?://)[^"'`\s\\$]+)["'`]"""
_IMPORT = re.compile(
    rf"(?:import|export)(?<![\w$.].{{6}})(?P<clause>\s*+\(\s*+|[\w$*{{}},\s]*+)(?:{_SPECIFIER}(?!\s*+\+))?"
)
_BESIDE_MODULE = re.compile(r"""new URL\(\s*+["'`]([^"'`\s\\$]+)["'`]\s*+,\s*+import\.meta\.url""")
_MAPPED = re.compile(r'"((?:\.{0,2}\\?/|https?:)[^"\s]*)"')
_MANIFEST_SOURCE = re.compile(r'"src"\s*+:\s*+"([^"]+)"')
_IN_PLAYLIST = re.compile(r'^[ \t]*+([^#\s][^\r\n]*)|^#EXT[^\r\n]*?[:,]URI="([^"\r\n]+)"', re.M)
_IN_DASH = re.compile(
    r"""<BaseURL[^<>]*+>\s*+([^<\s]+)|\s(?:media|initialization|sourceURL)\s*+=\s*+["']([^"'<]+)"""
)
_STYLE_SHEET = re.compile(
    r"""<(?:\?xml-stylesheet|xsl:import|xsl:include)\b[^<>]*?\shref\s*=\s*["']([^"'<]+)"""
)


def script_spans(text: str) -> list[Span]:
    """Finds the modules that a script imports, and the files that it names relative to itself."""
    if "import" not in text and "export" not in text:
        return []
    spans = [
        found.span("url")
        for found in _IMPORT.finditer(text)
        if found["url"] and ((clause := found["clause"].strip()) in ("", "(") or clause.endswith("from"))
    ]
    return sorted([*spans, *_spans(_BESIDE_MODULE, text)])


def inline_script_spans(text: str, script_type: str | None) -> list[Span]:
    kind = (script_type or "").strip().lower()
    if kind == "importmap":
        return list(_spans(_MAPPED, text))
    return script_spans(text) if kind in ("", "module") or kind.endswith("script") else []


def _spans(pattern: re.Pattern[str], text: str) -> Iterator[Span]:
    return (found.span(found.lastindex or 0) for found in pattern.finditer(text))


def _finder(pattern: re.Pattern[str]) -> Callable[[str], list[Span]]:
    return lambda text: list(_spans(pattern, text))


FINDERS: dict[str, Callable[[str], list[Span]]] = {
    **dict.fromkeys([SCRIPT, "application/javascript", "application/x-javascript"], script_spans),
    MANIFEST: _finder(_MANIFEST_SOURCE),
    **dict.fromkeys(
        [HLS, "application/x-mpegurl", "audio/mpegurl", "audio/x-mpegurl"], _finder(_IN_PLAYLIST)
    ),
    DASH: _finder(_IN_DASH),
    **dict.fromkeys(
        [SVG, "text/xml", "application/xml", "text/xsl", "application/xslt+xml"], _finder(_STYLE_SHEET)
    ),
}
_BY_ENDING = {".m3u8": HLS, ".mpd": DASH, ".webmanifest": MANIFEST, "manifest.json": MANIFEST}
_VAGUE = (
    None,
    "text/plain",
    "application/octet-stream",
    "binary/octet-stream",
    "application/json",
    "text/xml",
    "application/xml",
)


def asset_type(url: str, media_type: str | None) -> str | None:
    """Guesses the type of a playlist or manifest from its URL, since servers seldom declare it."""
    if media_type not in _VAGUE:
        return media_type
    path = url.partition("?")[0].lower()
    return next((meant for ending, meant in _BY_ENDING.items() if path.endswith(ending)), media_type)


def address_at(text: str, span: Span) -> str:
    """Returns the URL at a span, with JSON's escapes of the slash and the ampersand undone."""
    return text[slice(*span)].replace("\\/", "/").replace("\\u0026", "&").strip()
