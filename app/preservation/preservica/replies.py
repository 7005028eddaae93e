"""Preservica's XML. Its namespaces change with each release, so elements are matched by local name."""

from collections.abc import Iterator
from xml.etree.ElementTree import Element, tostring

from app.index.documents.xml import local_name, parse_xml
from app.infra.errors import Invalid
from app.preservation.preservica.session import Session

MAX_PAGES = 10_000


def fetch(session: Session, url: str, expected: str) -> Element:
    """Fetches XML and checks its root element, so that a maintenance page is not read as an empty list."""
    reply = parse_xml(session.read(url))
    if local_name(reply.tag) != expected:
        raise Invalid(f"Preservica sent <{reply.tag[:50]}> for {url[:300]}, where <{expected}> belongs.")
    return reply


def listed(session: Session, url: str, expected: str, path: str) -> Iterator[Element]:
    """Yields the elements at `path` from every page of a list."""
    seen: set[str] = set()
    while url:
        if url in seen or len(seen) >= MAX_PAGES:
            raise Invalid(f"Preservica's list at {url[:300]} never ends.")
        seen.add(url)
        page = fetch(session, url, expected)
        yield from every(page, path)
        url = text(page, "Paging/Next")


def every(element: Element, path: str) -> list[Element]:
    """Returns the elements at `path`.

    Each gets its ancestors' namespace declarations, so it can stand alone.
    """
    found = [element]
    for name in path.split("/"):
        pairs = [(above, one) for above in found for one in above if name in ("*", local_name(one.tag))]
        for above, one in pairs:
            one.attrib = {k: v for k, v in above.items() if k.partition(":")[0] == "xmlns"} | one.attrib
        found = [one for _, one in pairs]
    return found


def only(element: Element, path: str) -> Element:
    if len(found := every(element, path)) != 1:
        raise Invalid(
            f"Preservica's <{local_name(element.tag)}> should hold one {path}, and has {len(found)}."
        )
    return found[0]


def text(element: Element, path: str = "") -> str:
    """Returns the text of the first element at `path`. Unlike `every`, it changes no element."""
    if not path:
        return (element.text or "").strip()
    name, _, rest = path.partition("/")
    return next((text(child, rest) for child in element if local_name(child.tag) == name), "")


def written(element: Element) -> bytes:
    """Serialises an element with sorted attributes, so that equal elements give equal bytes."""
    element.tail = None
    for one in element.iter():
        one.attrib = dict(sorted(one.items()))
    return tostring(element, encoding="unicode").replace("\r", "&#13;").encode()
