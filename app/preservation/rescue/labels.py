"""Reads titles and references for files from the metadata beside them. Unreadable metadata hides no file."""

import codecs
import re
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple
from xml.etree.ElementTree import Element

import msgspec

from app.formats.ocfl.inventory import Inventory
from app.index.documents.xml import local_name, parse_xml
from app.infra.errors import LimitReached, PerdureError
from app.preservation.replica.format import (
    BORROWED_FOLDER,
    ENTRY_FILE,
    INSTANCE_ID,
    SHARED_PREFIX,
    borrowed_file,
)
from app.preservation.rescue.objects import open_within

MAX_BYTES = 64_000_000
MAX_CHARACTERS = 2000
_PRESERVICA = re.compile(r"(?P<io>[^/]+)/(?:IO_Metadata\.xml$|[^/]+_[0-9]+/(?P<co>[^/]+)/)")


class Label(NamedTuple):
    title: str = ""
    file_id: str = ""
    reference: str = ""
    url: str = ""


Labels = dict[str, Label]  # By logical path. The key "" holds the default.


class Labeller:
    def __init__(self, folder: Path, inventory: Inventory, faults: list[str]) -> None:
        self._folder, self._inventory, self._faults = folder, inventory, faults
        self._labels_in = lru_cache(maxsize=8)(self._read)

    def borrowed(self, held: Mapping[str, str]) -> list[str]:
        """Returns a path for each file that the version borrows from another object."""
        labels = self._labels_in(ENTRY_FILE, held[ENTRY_FILE], _of_entries) if ENTRY_FILE in held else {}
        return [path for path in labels if path.startswith(BORROWED_FOLDER)]

    def label(self, path: str, held: Mapping[str, str]) -> Label:
        """Returns the label of the file at `path`. `held` has the digest of each path in its version."""

        def described(file: str, reader: Callable[[bytes], Labels]) -> Label | None:
            labels = self._labels_in(file, held[file], reader) if file in held else {}
            return labels.get(path) or labels.get("")

        if self._inventory.id == INSTANCE_ID:
            return Label("Sources, taxonomy, settings and users")
        if self._inventory.id.startswith(SHARED_PREFIX):
            return Label("A file that entries borrow from", self._inventory.id.removeprefix(SHARED_PREFIX))
        if ours := described(ENTRY_FILE, _of_entries):
            return ours
        if not (place := _PRESERVICA.match(path)):
            return Label()
        asset = described(f"{place['io']}/IO_Metadata.xml", _of_entity) or Label()
        content = (place["co"] and described(f"{place[0]}CO_Metadata.xml", _of_entity)) or Label()
        return Label(
            _joined(asset.title, content.title),
            place["co"] or place["io"],
            _joined(asset.reference, content.reference),
        )

    def _read(self, path: str, digest: str, reader: Callable[[bytes], Labels]) -> Labels:
        try:
            with open_within(self._folder, self._inventory.manifest[digest][0]) as stream:
                if len(content := stream.read(MAX_BYTES + 1)) > MAX_BYTES:
                    raise LimitReached(f"It is larger than {MAX_BYTES:,} bytes.")
            return reader(content)
        except (PerdureError, OSError, ValueError, RecursionError, msgspec.MsgspecError) as error:
            # Somebody else's entry.json may be anything.
            if path != ENTRY_FILE or self._inventory.id.startswith("urn:uuid:"):
                self._faults.append(f"{path} gives no titles ({str(error).rstrip('.')}).")
            return {}


def _of_entries(content: bytes) -> Labels:
    """Reads labels from entry.json. It is lenient, since an older or newer Perdure may have written that."""
    labels: Labels = {}
    for entry in _records(msgspec.json.decode(content.removeprefix(codecs.BOM_UTF8)), "entries"):
        metadata = entry["metadata"] if isinstance(entry.get("metadata"), dict) else {}
        starts = metadata["start_urls"] if isinstance(metadata.get("start_urls"), list) else []
        label = Label(
            _joined(entry.get("title")),
            _joined(entry.get("id")),
            _joined(entry.get("source"), entry.get("identity")),
            _joined(metadata.get("url"), *starts),
        )
        labels.setdefault("", label)
        for file in _records(entry, "artifacts"):
            labels[str(file.get("file"))] = label._replace(file_id=_joined(file.get("sha256")))
        for loan in _records(entry, "loans"):
            if sha256 := _joined(loan.get("sha256")):
                labels[borrowed_file(sha256)] = label._replace(file_id=sha256)
    return labels


def _records(parent: object, name: str) -> list[dict[str, Any]]:
    found = parent.get(name) if isinstance(parent, dict) else None
    return [one for one in found if isinstance(one, dict)] if isinstance(found, list) else []


def _of_entity(content: bytes) -> Labels:
    """Reads a Preservica entity's title and identifiers, ignoring those inside its metadata fragments."""
    document = parse_xml(content)
    entities = _named(document, "InformationObject", "ContentObject")
    title = next((title.text for entity in entities for title in _named(entity, "Title")), None)
    values = [value.text for one in _named(document, "Identifier") for value in _named(one, "Value")]
    return {"": Label(_joined(title), reference=_joined(*values))}


def _named(parent: Element, *names: str) -> Iterator[Element]:
    for child in parent:
        if (name := local_name(child.tag)) in names:
            yield child
        elif name not in ("Metadata", "MetadataContainer", "MetadataResponse", "Content"):
            yield from _named(child, *names)


def _joined(*values: object) -> str:
    texts = (" ".join(value.split()) for value in values if isinstance(value, str))
    return " · ".join(dict.fromkeys(filter(None, texts)))[:MAX_CHARACTERS]
