"""Parses XML strictly, in any declared encoding. Nothing is fetched, expanded or repaired."""

import codecs
import re
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from app.infra.errors import Invalid
from app.infra.text_files import evident_encoding, line_of

MAX_DEPTH = 200

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,200}?encoding\s*=\s*["']([\w.:-]+)""")
_LEADING_SPACE = re.compile(rb"\A(\s++)(<\?xml\s[^>]*>)")
# Python has these codecs, but no document is in them, and some take quadratic time.
_NO_CHARSETS = ("idna", "punycode", "unicode-escape", "raw-unicode-escape", "undefined")


def parse_xml(payload: bytes) -> Element:
    """Parses XML and leaves prefixes unresolved, since a record cut from a reply may lack their declarations."""
    builder, parser, depth = TreeBuilder(), expat.ParserCreate("utf-8"), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        if (depth := depth + 1) > MAX_DEPTH:
            raise _refusal(parser, f"elements are nested more than {MAX_DEPTH} deep")
        builder.start(name, attributes)

    def end(name: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(name)

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = builder.data
    feed_strictly(parser, as_utf8(payload))
    return builder.close()


def feed_strictly(parser: expat.XMLParserType, source: bytes) -> None:
    """Runs a parser for UTF-8, which has its handlers, over a whole document."""

    def entity(name: str, *_: object) -> None:
        raise _refusal(parser, f"the entity {name[:50]} is not one of XML's own; write out its text")

    parser.buffer_text = True
    parser.EntityDeclHandler = parser.SkippedEntityHandler = entity
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        place = f"line {error.lineno}, column {error.offset + 1}"
        raise Invalid(f"The XML is broken at {place}: {expat.ErrorString(error.code)}.") from None


def as_utf8(payload: bytes, charset: str | None = None) -> bytes:
    """Recodes XML to UTF-8. `charset` is the server's, and counts only if the document declares none."""
    encoding = evident_encoding(payload) or _declared(payload) or charset or "utf-8"
    try:
        if codecs.lookup(encoding).name in _NO_CHARSETS:
            raise LookupError
        text = payload.decode(encoding).removeprefix("\ufeff")
    except UnicodeDecodeError as error:
        raise Invalid(
            f"The XML is broken at line {line_of(error)}: it is not in {encoding}; "
            "declare the encoding that it is in."
        ) from None
    except (LookupError, ValueError):
        raise Invalid(
            f"The XML declares the unknown encoding {encoding[:50]} at line 1; use UTF-8."
        ) from None
    return _LEADING_SPACE.sub(rb"\2\1", text.encode(errors="surrogatepass"))


def local_name(name: str) -> str:
    return name.rpartition(":")[2]


def _declared(payload: bytes) -> str | None:
    found = _DECLARED.match(payload)
    # .NET declares UTF-16 whatever it sends. Were that true, the declaration could not have been read.
    return found[1].decode() if found and not re.match(rb"(?i)utf-?(16|32)", found[1]) else None


def _refusal(parser: expat.XMLParserType, cause: str) -> Invalid:
    return Invalid(f"The XML cannot be read at line {parser.CurrentLineNumber}: {cause}.")
