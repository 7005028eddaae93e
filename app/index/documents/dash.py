"""Lists the files of an MPEG-DASH presentation, whose manifest mostly gives a pattern for their names."""

import math
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import count, islice
from xml.etree.ElementTree import Element

from app.index.documents.xml import local_name, parse_xml
from app.infra.errors import Invalid, LimitReached
from app.infra.network.urls import resolve

MAX_SEGMENTS = 50_000

_DURATION = re.compile(r"P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
_PLACEHOLDER = re.compile(r"\$(\w*)(?:%0(\d{1,2})d)?\$")
_LEVELS = ("Period", "AdaptationSet", "Representation")


def dash_urls(payload: bytes, url: str) -> list[str]:
    """Returns the URLs in a manifest up to its first fault, where a player would stop too."""
    found: list[str] = []
    with suppress(Invalid, ValueError, ArithmeticError):
        root = parse_xml(payload)
        files = _files(root, url, [], _seconds(root.get("mediaPresentationDuration")))
        found.extend(islice(files, MAX_SEGMENTS + 1))
    if len(found) > MAX_SEGMENTS:
        raise LimitReached(f"it lists more than {MAX_SEGMENTS:,} segments")
    return list(dict.fromkeys(filter(None, found)))


def _files(element: Element, base: str, above: list[Element], seconds: float) -> Iterator[str]:
    """Yields the URLs under an element, which inherits its base URL and segment description from its ancestors."""
    own_base = next((one.text for one in _named(element, "BaseURL")), None)
    base = resolve(own_base or "", base) or base
    described = [*above, *_named(element, "SegmentTemplate", "SegmentList")]
    seconds = _seconds(element.get("duration")) or seconds
    if local_name(element.tag) != "Representation":
        for inner in _named(element, *_LEVELS):
            yield from _files(inner, base, described, seconds)
    elif described:
        yield from (resolve(name, base) or "" for name in _names(element, described, seconds))
    else:
        yield base


def _names(representation: Element, described: list[Element], seconds: float) -> Iterator[str]:
    given = {name: value for level in described for name, value in level.attrib.items()}
    values = {
        "": "$",
        "RepresentationID": representation.get("id"),
        "Bandwidth": representation.get("bandwidth"),
    }

    def filled(pattern: str) -> str:
        return _PLACEHOLDER.sub(lambda found: (values.get(found[1]) or "").zfill(int(found[2] or 0)), pattern)

    for level in described:
        for listed in _named(level, "Initialization", "SegmentURL"):
            yield listed.get("sourceURL") or listed.get("media") or ""
    if "initialization" in given:
        yield filled(given["initialization"])
    if "media" in given:
        steps = next(
            (line for level in reversed(described) for line in _named(level, "SegmentTimeline")), None
        )
        length = seconds * int(given.get("timescale", 1))
        for number, time in zip(count(int(given.get("startNumber", 1))), _times(steps, given, length)):
            values |= {"Number": str(number), "Time": str(time)}
            yield filled(given["media"])


def _times(timeline: Element | None, given: dict[str, str], length: float) -> Iterator[int]:
    """Yields the start time of each segment."""
    if timeline is None:
        yield from range(0, math.ceil(length), int(given.get("duration", 0)) or math.ceil(length) or 1)
        return
    time = 0
    for step in timeline:
        time, duration, repeats = int(step.get("t", time)), int(step.get("d", 0)), int(step.get("r", 0))
        for _ in range(repeats + 1 if repeats >= 0 else math.ceil((length - time) / duration)):
            yield time
            time += duration


def _named(element: Element, *names: str) -> list[Element]:
    return [child for child in element if local_name(child.tag) in names]


def _seconds(duration: str | None) -> float:
    found = _DURATION.fullmatch(duration or "P")
    parts = zip(found.groups("0"), (86_400, 3600, 60, 1), strict=True) if found else ()
    return sum(float(number) * unit for number, unit in parts)
