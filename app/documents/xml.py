"""Strict XML in any declared encoding. Nothing is fetched, expanded or repaired."""

import codecs
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from app.errors import Invalid

MAX_DEPTH = 200

# A byte order mark, or how "<" looks without one. UTF-32 comes first, since it begins as UTF-16 does.
_OPENINGS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    b"<\0\0\0": "utf-32-le",
    b"\0\0\0<": "utf-32-be",
    b"<\0": "utf-16-le",
    b"\0<": "utf-16-be",
}
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.:-]+)""")
_LEADING_SPACE = re.compile(r"\A(\s+)(<\?xml\s[^>]*>)")


def parse_xml(payload: bytes) -> Element:
    """Names keep their prefixes unresolved: a record cut from a reply may have left their declarations behind."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def refuse(cause: str) -> Invalid:
        return Invalid(f"The XML cannot be read at line {parser.CurrentLineNumber}: {cause}.")

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise refuse(f"elements are nested more than {MAX_DEPTH} deep")
        builder.start(name, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name)

    def entity(name: str, *_: object) -> None:
        raise refuse(f"the entity {name[:50]} is not one of XML's own; write out its text")

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(_LEADING_SPACE.sub(r"\2\1", _text(payload)).encode(errors="surrogatepass"), True)
    except expat.ExpatError as error:
        place = f"line {error.lineno}, column {error.offset + 1}"
        raise Invalid(f"The XML is broken at {place}: {expat.ErrorString(error.code)}.") from None
    return builder.close()


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _text(payload: bytes) -> str:
    encoding = next((name for opening, name in _OPENINGS.items() if payload.startswith(opening)), None)
    if encoding is None:
        encoding = found[1].decode() if (found := _DECLARED.match(payload)) else "utf-8"
        # A declaration that could be read as ASCII is in neither, whatever it says.
        encoding = "utf-8" if re.match("utf-?(16|32)", encoding, re.I) else encoding
    try:
        return payload.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        line = payload[: error.start].decode(encoding, "replace").count("\n") + 1
        raise Invalid(
            f"The XML is broken at line {line}: it is not in {encoding}; declare the encoding that it is in."
        ) from None
    except (LookupError, UnicodeError):
        raise Invalid(f"The XML declares the unknown encoding {encoding} at line 1; use UTF-8.") from None
