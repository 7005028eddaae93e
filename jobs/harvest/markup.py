"""Parses a reply strictly, and cuts elements out of it as they were written. This runs in parser processes."""

import codecs
import re
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from jobs.harvest.protocol import Fault

_DEPTH_KEPT = 6  # Nothing that a protocol says lies deeper.
_SIGNATURES = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (b"<\0\0\0", "utf-32-le"),
    (b"\0\0\0<", "utf-32-be"),
    (b"<\0", "utf-16-le"),
    (b"\0<", "utf-16-be"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.:-]+)""")
_START_TAG = re.compile(rb"""(<[^\s/>]+)(?:[^>"']|"[^"]*"|'[^']*')*+>""")


@dataclass(slots=True)
class Element:
    name: str  # Without its namespace, which servers get wrong.
    attributes: dict[str, str]
    source: bytes
    start: int
    inherited: dict[str, str]
    declared: dict[str, str]
    end: int = 0
    children: list["Element"] = field(default_factory=list)
    texts: list[str] = field(default_factory=list)

    def all(self, name: str) -> list["Element"]:
        return [child for child in self.children if child.name == name]

    def find(self, *path: str) -> "Element | None":
        if not path:
            return self
        return next(filter(None, (child.find(*path[1:]) for child in self.all(path[0]))), None)

    def text(self, *path: str) -> str:
        found = self.find(*path)
        return "".join(found.texts).strip() if found else ""

    def document(self) -> bytes:
        """The element in UTF-8, with the namespaces that it uses of those around it."""
        tag = _START_TAG.match(self.source, self.start)
        assert tag
        end = tag.end() if tag[0].endswith(b"/>") else self.source.index(b">", self.end) + 1
        written = self.source[self.start : end]
        borrowed = "".join(
            f" xmlns{prefix and ':'}{prefix}={quoteattr(uri)}"
            for prefix, uri in sorted(self.inherited.items())
            if prefix not in self.declared and (not prefix or f"{prefix}:".encode() in written)
        )
        return tag[1] + borrowed.encode() + written[len(tag[1]) :]


def parse(data: bytes, charset: str | None = None) -> Element:
    source = _as_utf8(data, charset).lstrip()
    if not source:
        raise Fault("The reply is empty.")
    parser = expat.ParserCreate("utf-8", " ")
    top = Element("", {}, source, 0, {}, {})
    path, declared, depth = [top], dict[str, str](), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, declared
        if (depth := depth + 1) <= _DEPTH_KEPT:
            parent, local = path[-1], name.rpartition(" ")[2]
            around = parent.inherited | parent.declared if parent.declared else parent.inherited
            path.append(Element(local, attributes, source, parser.CurrentByteIndex, around, declared))
            parent.children.append(path[-1])
        declared = {}

    def end(_: str) -> None:
        nonlocal depth
        if (depth := depth - 1) < _DEPTH_KEPT:
            path.pop().end = parser.CurrentByteIndex

    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: path[-1].texts.append(text)
    parser.StartNamespaceDeclHandler = lambda prefix, uri: declared.update({prefix or "": uri or ""})
    parser.StartDoctypeDeclHandler = _refuse_definitions
    try:
        parser.Parse(source, True)
    except expat.ExpatError as error:
        raise Fault(f"The XML is broken: {error}.") from None
    return top.children[0]


def _refuse_definitions(name: str, system: str | None, _: str | None, has_subset: bool) -> None:
    if name.lower() == "html":
        raise Fault("The reply is a web page, not XML.")
    if system or has_subset:
        raise Fault("The XML has a DTD, which could define entities and is refused.")


def _as_utf8(data: bytes, charset: str | None) -> bytes:
    encoding = next((name for signature, name in _SIGNATURES if data.startswith(signature)), None)
    if not encoding and (declaration := _DECLARED.match(data)):
        # .NET declares UTF-16 whatever it sends. Were that true, the declaration could not have been read.
        encoding = re.sub(r"(?i)utf-?(16|32).*", "", declaration[1].decode())
    encoding = encoding or charset or "utf-8"
    try:
        return data.decode(encoding).encode()
    except LookupError:
        raise Fault(f"The XML is in the unknown encoding {encoding[:50]}.") from None
    except UnicodeError as error:
        raise Fault(f"The XML is not valid {encoding}: {error}.") from None


def number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,12}", text) else None
