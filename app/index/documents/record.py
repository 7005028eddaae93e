"""Reads a catalogue record, as one block for each value of each field."""

import re
from collections.abc import Iterator
from itertools import islice
from xml.etree.ElementTree import Element

from app.index.documents.content import Block, Content, Region
from app.index.documents.limits import MAX_BLOCKS, MAX_TITLE_CHARS
from app.index.documents.text import one_line
from app.index.documents.word_breaks import resolve_word_breaks, shifted
from app.index.documents.xml import local_name, parse_xml

# Neither is searched. An edit to a qualifier is content, and one to a stamp is noise.
QUALIFIER, STAMP = Region.ASIDE, Region.FOOTER

_STAMPS = re.compile(
    r"header/datestamp|@?modification|@created|005|(.*/)?edit\.(date|time|name|source)"
    r"|(.*/)?(recordChangeDate|recordMetadataDate)"
)
_QUALIFIERS = re.compile(
    r"lang|type|\w+Type|authority\w*|encoding\w*|scheme|source|pref|label|sortorder|version|ind[12]|tag"
    r"|occurrence|invariant|option|linkref|linkfield|linkreffield"
)
_PLUMBING = re.compile(r"xmlns(:.*)?|.*:(noNamespaceS|s)chemaLocation|selected")
# The likeliest first: Dublin Core, AdLib, MODS, MARC, LIDO, and then whatever else names the thing.
_TITLES = [
    re.compile(pattern, re.I)
    for pattern in (
        r"(title/)?title(/value)?|(mods/)?titleInfo/title|245 \$a",
        r"(?!.*related).*titleSet/appellationValue",
        r"(?!.*(related|part|source))(.*/)?(unit)?title(/value)?",
        r"(.*/)?object_name(/term)?(/value)?|name(/value)?|term(/value)?|1[015][01] \$a",
        r"object_number|header/identifier|@?priref",
    )
]


def read_record(payload: bytes, _charset: str = "") -> Content:
    """Reads a record's XML. The charset is ignored, since XML declares its own."""
    blocks = list(islice(_record(parse_xml(payload)), MAX_BLOCKS + 1))
    return Content(title=_title(blocks), blocks=blocks)


def _record(root: Element) -> Iterator[Block]:
    parts = {local_name(child.tag): child for child in root}
    header = parts.get("header")
    if header is None or not any(local_name(child.tag) == "identifier" for child in header):
        yield from _fields(root, "")
        return
    # An OAI-PMH envelope. Its header goes last, so that the snippet opens with the record's own words.
    for part in root:
        if local_name(part.tag) == "metadata":
            for wrapper in part:
                yield from _fields(wrapper, "")
        elif part is not header:
            yield from _fields(part, local_name(part.tag))
    yield from _fields(header, "header")


def _fields(element: Element, path: str, naming: tuple[str, ...] = ()) -> Iterator[Block]:
    if (element.text or "").strip() or any((child.tail or "").strip() for child in element):
        yield from _value(path or local_name(element.tag), "".join(_texts(element)))
        for inner in islice(element.iter(), 1, None):
            yield from _attributes(inner, _joined(path, local_name(inner.tag)))
    else:
        for child in element:
            yield from _fields(child, *_named(child, path))
    yield from _attributes(element, path, naming)


def _texts(element: Element) -> Iterator[str]:
    """Yields the pieces of a value that has markup inside it.

    Adjacent elements and line breaks separate words.
    """
    yield (before := element.text or "")
    for child in element:
        name, text = local_name(child.tag), "".join(_texts(child)) if child.text or len(child) else " "
        yield shifted(text, is_raised=name == "sup", before=before) if name in ("sup", "sub") else text
        yield (before := child.tail or " ")


def _named(element: Element, path: str) -> tuple[str, tuple[str, ...]]:
    """Returns a field's name, and the attributes that it came from: MARC and DSpace name fields in attributes."""
    name, given = local_name(element.tag), element.attrib
    if name in ("datafield", "controlfield") and "tag" in given:
        return given["tag"], ("tag",)
    if name == "subfield" and "code" in given:
        return f"{path} ${given['code']}", ("code",)
    if name == "field" and "element" in given:
        naming = ("element", "qualifier")
        return _joined(path, ".".join(given[one] for one in naming if one in given)), naming
    if name in ("field", "element") and "name" in given:
        return _joined(path, given["name"]), ("name",)
    return _joined(path, name), ()


def _attributes(element: Element, path: str, naming: tuple[str, ...] = ()) -> Iterator[Block]:
    for name, value in sorted(element.attrib.items()):
        if name not in naming and not _PLUMBING.fullmatch(name):
            region = QUALIFIER if _QUALIFIERS.fullmatch(local_name(name)) else Region.MAIN
            yield from _value(_joined(path, f"@{local_name(name)}"), value, region)


def _value(field: str, text: str, region: Region = Region.MAIN) -> Iterator[Block]:
    if text := one_line(text):
        yield resolve_word_breaks(
            Block(text, region=STAMP if _STAMPS.fullmatch(field) else region, field=field)
        )


def _joined(path: str, name: str) -> str:
    return f"{path}/{name}"[-300:] if path else name[:300]


def _title(blocks: list[Block]) -> str | None:
    for pattern in _TITLES:
        for block, following in zip(blocks, [*blocks[1:], None], strict=False):
            if pattern.fullmatch(block.field or ""):
                text = block.text
                if (
                    block.field == "245 $a"
                ):  # MARC ends each part with the punctuation that leads to the next.
                    text += f" {following.text}" if following and following.field == "245 $b" else ""
                    text = text.rstrip(" /:;=,")
                return text[:MAX_TITLE_CHARS]
    return None
