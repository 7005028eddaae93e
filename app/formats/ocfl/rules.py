"""OCFL's rules for an inventory, alone and compared with a later one. The error codes are the standard's."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime
from itertools import pairwise

import msgspec

from app.formats.ocfl.inventory import Inventory, Paths, is_safe_path, version_number

SPECS = {f"https://ocfl.io/{spec}/spec/#inventory": spec for spec in ("1.0", "1.1")}
_KEYS = {"id", "type", "digestAlgorithm", "head", "contentDirectory", "manifest", "versions", "fixity"}
_MOMENT = re.compile(r"(\d{4}-\d\d-\d\d[Tt]\d\d:\d\d):([0-5]\d|60)(\.\d+)?([Zz]|[+-]\d\d:\d\d)")


def breaches(inventory: Inventory, encoded: bytes) -> Iterator[str]:
    """List the rules that an inventory breaks. `decode_inventory` must have accepted it."""
    if unknown := msgspec.json.decode(encoded, type=dict[str, msgspec.Raw]).keys() - _KEYS:
        yield f"it has the unknown key {min(unknown)!r} (E102)"
    if not inventory.id:
        yield "its id is empty (E037)"
    if inventory.type not in SPECS:
        yield "its type is not that of OCFL 1.0 or 1.1 (E038)"
    if "/" in inventory.content_directory:
        yield "its content directory holds a slash (E017)"
    yield from _of_names(inventory)
    yield from _of_manifest(inventory)
    for name, version in inventory.versions.items():
        if not _is_moment(version.created):
            yield f"the time of {name} is not RFC 3339, with seconds and a zone (E049)"
        if clash := _clash(_all(version.state)):
            yield f"{name} uses the path {clash!r} twice (E095)"
    for name, given in msgspec.json.decode(encoded, type=_Loose).versions.items():
        if any(bytes(given[key]) == b"null" for key in given.keys() & {"message", "user"}):
            yield f"{name} has a null message or user (E094)"
    content = set(_all(inventory.manifest))
    for algorithm, block in inventory.fixity.items():
        if _repeats_digest(block):
            yield f"its {algorithm} fixity repeats a digest (E097)"
        if strange := set(_all(block)) - content:
            yield f"its {algorithm} fixity names {min(strange)!r}, which the manifest does not (E057)"


class _Loose(msgspec.Struct):
    versions: dict[str, dict[str, msgspec.Raw]]


def _of_names(inventory: Inventory) -> Iterator[str]:
    names = sorted(inventory.versions, key=version_number)
    width = len(names[0]) - 1
    if names != [f"v{number:0{width}}" for number in range(1, len(names) + 1)]:
        yield "its versions do not run from 1, without gaps and padded alike (E010)"
    elif width > 1 and not names[-1].startswith("v0"):
        yield "its versions have outgrown their padding (E011)"
    if inventory.head != names[-1]:
        yield f"its head is {inventory.head}, not {names[-1]} (E040)"


def _of_manifest(inventory: Inventory) -> Iterator[str]:
    if _repeats_digest(inventory.manifest):
        yield "its manifest repeats a digest (E096)"
    if clash := _clash(_all(inventory.manifest)):
        yield f"its manifest uses the path {clash!r} twice (E101)"
    for path in _all(inventory.manifest):
        version, _, rest = path.partition("/")
        inner = rest.removeprefix(f"{inventory.content_directory}/")
        if version not in inventory.versions or inner == rest or not is_safe_path(inner):
            yield f"{path!r} lies in no version's content directory (E042)"
    used = {digest for version in inventory.versions.values() for digest in version.state}
    if SPECS.get(inventory.type) != "1.0" and (unused := inventory.manifest.keys() - used):
        yield f"no version uses the digest {min(unused)[:16]} (E107)"


def disagreements(older: Inventory, newest: Inventory) -> Iterator[str]:
    """List where two inventories disagree. Files are matched by content path, as the algorithm may differ."""
    if older.id != newest.id:
        yield f"its id is {older.id!r}, not {newest.id!r} (E037)"
    if older.content_directory != newest.content_directory:
        yield "its content directory differs from the object's (E019)"
    held = {path for path in _all(newest.manifest) if path.partition("/")[0] in older.versions}
    if differing := held ^ set(_all(older.manifest)):
        yield f"it and the object's inventory disagree on {min(differing)!r} (E023)"
    for name, version in older.versions.items():
        if name not in newest.versions:
            yield f"the object's inventory lacks its {name} (E066)"
        elif version.state != newest.versions[name].state:
            then, now = older.files(name), newest.files(name)
            if then.keys() != now.keys() or any(
                set(older.manifest[digest]).isdisjoint(newest.manifest[now[path]])
                for path, digest in then.items()
            ):
                yield f"its {name} holds other files than in the object's inventory (E066)"


def _all(block: Paths) -> Iterator[str]:
    return (path for paths in block.values() for path in paths)


def _repeats_digest(block: Paths) -> bool:
    return len({digest.lower() for digest in block}) < len(block)


def _clash(paths: Iterable[str]) -> str | None:
    """Find a path that occurs twice, or as both a file and a folder."""
    # In this order, whatever lies in a folder comes directly after the folder's name.
    for path, following in pairwise(sorted(path.replace("/", "\0") + "\0" for path in paths)):
        if following.startswith(path):
            return path[:-1].replace("\0", "/")
    return None


def _is_moment(text: str) -> bool:
    if not (match := _MOMENT.fullmatch(text)):
        return False
    try:
        datetime.fromisoformat((match[1] + match[4]).upper())
    except ValueError:
        return False
    return True
