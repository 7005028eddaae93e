"""Parses a reply strictly, and cuts elements out of it as they were written. This runs in parser processes."""

import re
from dataclasses import dataclass, field
from xml.parsers import expat
from xml.sax.saxutils import quoteattr

from app.index.documents.xml import as_utf8, feed_strictly
from app.infra.errors import Invalid
from jobs.capture.harvest.protocol import EndpointError

_DEPTH_KEPT = 6  # No protocol needs deeper elements.
_START_TAG = re.compile(rb"""(<[^\s/>]+)(?:[^>"']|"[^"]*"|'[^']*')*+>""")


@dataclass(slots=True)
class Element:
    name: str  # Without its namespace, which servers get wrong.
    attributes: dict[str, str]
    source: bytes
    start: int
    around: tuple[dict[str, str], ...]  # The namespaces that its ancestors declare, outermost first.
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
        """Return the element as a UTF-8 document, declaring the ancestors' namespaces that it uses."""
        tag = _START_TAG.match(self.source, self.start)
        assert tag
        end = tag.end() if tag[0].endswith(b"/>") else self.source.index(b">", self.end) + 1
        written = self.source[self.start : end]
        inherited = {prefix: uri for scope in self.around for prefix, uri in scope.items()}
        borrowed = "".join(
            f" xmlns{prefix and ':'}{prefix}={quoteattr(uri)}"
            for prefix, uri in sorted(inherited.items())
            if prefix not in self.declared and (not prefix or f"{prefix}:".encode() in written)
        )
        return tag[1] + borrowed.encode() + written[len(tag[1]) :]


def parse(data: bytes, charset: str | None = None) -> Element:
    try:
        return _tree(as_utf8(data, charset))
    except Invalid as error:
        raise EndpointError(str(error)) from None


def _tree(source: bytes) -> Element:
    if not source.strip():
        raise EndpointError("The reply is empty.")
    parser = expat.ParserCreate("utf-8", " ")
    top = Element("", {}, source, 0, (), {})
    path, declared, depth = [top], dict[str, str](), 0

    def start(name: str, attributes: dict[str, str]) -> None:
        nonlocal depth, declared
        if (depth := depth + 1) <= _DEPTH_KEPT:
            parent, local = path[-1], name.rpartition(" ")[2]
            around = (*parent.around, parent.declared) if parent.declared else parent.around
            path.append(Element(local, attributes, source, parser.CurrentByteIndex, around, declared))
            parent.children.append(path[-1])
        declared = {}

    def end(_: str) -> None:
        nonlocal depth
        if (depth := depth - 1) < _DEPTH_KEPT:
            path.pop().end = parser.CurrentByteIndex

    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler = lambda text: path[-1].texts.append(text)
    parser.StartNamespaceDeclHandler = lambda prefix, uri: declared.update({prefix or "": uri or ""})
    parser.StartDoctypeDeclHandler = _refuse_definitions
    feed_strictly(parser, source)
    return top.children[0]


def _refuse_definitions(name: str, system: str | None, _: str | None, has_subset: bool) -> None:
    if name.lower() == "html":
        raise EndpointError("The reply is a web page, not XML.")
    if system or has_subset:
        raise EndpointError("The XML has a DTD, which could define entities and is refused.")


def number(text: str) -> int | None:
    return int(text) if re.fullmatch(r"[0-9]{1,12}", text) else None
