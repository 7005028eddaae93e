"""Finding the addresses in a `srcset` attribute."""

import re

# An address may hold commas, and ends only at white space. Its descriptors run to the next comma.
_ADDRESS = re.compile(r"[^ \t\n\f\r,][^ \t\n\f\r]*")
_DESCRIPTORS = re.compile(r"(?:[^,(]+|\([^)]*\)?)*+")


def srcset_spans(value: str) -> list[tuple[int, int]]:
    """Where each address starts and ends."""
    spans = []
    position = 0
    while found := _ADDRESS.search(value, position):
        address = found[0].rstrip(",")
        spans.append((found.start(), found.start() + len(address)))
        position = found.end()
        if address == found[0] and (descriptors := _DESCRIPTORS.match(value, position)):
            position = descriptors.end()
    return spans


def srcset_urls(value: str) -> list[str]:
    return [value[start:end] for start, end in srcset_spans(value)]
