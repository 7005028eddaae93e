"""Lists the files to copy for an information object or a content object, by logical path."""

import re
from collections.abc import Iterable, Iterator
from functools import partial
from pathlib import PurePosixPath
from xml.etree.ElementTree import Element

from app.formats.ocfl.writer import Content
from app.infra.errors import Invalid
from app.preservation.preservica.messages import REF
from app.preservation.preservica.replies import every, fetch, listed, only, text, written
from app.preservation.preservica.session import Session

Files = dict[str, Content]

_ALGORITHMS = ("md5", "sha1", "sha256", "sha512")
MAX_NAME_BYTES = 200


def parent_of(session: Session, ref: str) -> str:
    """Returns the reference of the information object that a content object belongs to."""
    return _parent_in(
        fetch(session, f"{session.url}/api/entity/content-objects/{ref}", "EntityResponse"), ref
    )


def _parent_in(reply: Element, ref: str) -> str:
    if not re.fullmatch(REF, parent := text(reply, "ContentObject/Parent").lower()):
        raise Invalid(f"The content object {ref} has no parent; give it one in Preservica.")
    return parent


class InformationObject:
    """Reads each representation once, however many of its content objects are asked for."""

    def __init__(self, session: Session, ref: str) -> None:
        self._session, self._ref = session, ref
        self._url = f"{session.url}/api/entity/information-objects/{ref}"
        self._members: dict[str, set[str]] | None = None

    def own_files(self) -> Files:
        reply = fetch(self._session, self._url, "EntityResponse")
        parts = self._description(self._url, reply, "InformationObject")
        return {f"{self._ref}/IO_Metadata.xml": _all_metadata(parts)}

    def files_of(self, ref: str) -> Files:
        """Returns the bitstreams and the metadata file of one content object."""
        session = self._session
        url = f"{session.url}/api/entity/content-objects/{ref}"
        reply = fetch(session, url, "EntityResponse")
        if _parent_in(reply, ref) != self._ref:
            raise Invalid(f"The content object {ref} was moved while it was being read.")
        folder = f"{self._ref}/{self._representation_of(ref)}/{ref}"
        parts, files = self._description(url, reply, "ContentObject"), Files()
        links = listed(session, f"{url}/generations", "GenerationsResponse", "Generations/Generation")
        generations = {int(_ending(text(link), r"[0-9]{1,9}")): text(link) for link in links}
        if not generations:
            raise Invalid(f"The content object {ref} has no generation; check it in Preservica.")
        for number, link in sorted(generations.items()):
            reply = fetch(session, link, "GenerationResponse")
            generation = only(reply, "Generation")
            kind = "original" if generation.get("original") in ("true", "1") else "derived"
            parts.append(written(generation))
            taken: set[str] = set()
            for address in sorted(
                {text(one) for one in every(reply, "Bitstreams/Bitstream")}, key=_by_number
            ):
                described = fetch(session, address, "BitstreamResponse")
                bitstream = only(described, "Bitstream")
                parts.append(written(bitstream))
                # A file that is embedded in another has a description, but no bytes of its own.
                if source := text(described, "AdditionalInformation/Content"):
                    name = file_name(text(bitstream, "Filename"), taken)
                    files[f"{folder}/{kind}/g{number}/{name}"] = self._content(bitstream, name, source)
        return files | {f"{folder}/CO_Metadata.xml": _all_metadata(parts)}

    def _description(self, url: str, reply: Element, name: str) -> list[bytes]:
        """Returns an entity's XML, identifiers and metadata fragments.

        The lists are sorted, since Preservica's order varies and must not cause a new version.
        """
        found = listed(self._session, f"{url}/identifiers", "IdentifiersResponse", "Identifiers/Identifier")
        return [written(only(reply, name)), *sorted(map(written, found)), *sorted(self._fragments(reply))]

    def _fragments(self, reply: Element) -> Iterator[bytes]:
        for link in every(reply, "AdditionalInformation/Metadata/Fragment"):
            fragment = fetch(self._session, text(link), "MetadataResponse")
            yield from map(written, every(only(fragment, "MetadataContainer/Content"), "*"))

    def _representation_of(self, ref: str) -> str:
        if self._members is None:
            self._members = dict(self._representations())
        names = [name for name, members in self._members.items() if ref in members]
        if len(names) != 1:
            found = f"more than one representation ({', '.join(names)})" if names else "no representation"
            raise Invalid(
                f"The content object {ref} is in {found} of {self._ref}; it must be in exactly one."
            )
        return names[0]

    def _representations(self) -> Iterator[tuple[str, set[str]]]:
        url, path = f"{self._url}/representations", "Representation/ContentObjects/ContentObject"
        for link in listed(self._session, url, "RepresentationsResponse", "Representations/Representation"):
            name = _ending(text(link), r"[A-Za-z]{1,50}/[0-9]{1,9}").replace("/", "_")
            members = listed(self._session, text(link), "RepresentationResponse", path)
            yield name, {text(one).lower() for one in members}

    def _content(self, bitstream: Element, name: str, url: str) -> Content:
        stated = {
            text(one, "FixityAlgorithmRef").lower().replace("-", ""): text(one, "FixityValue").lower()
            for one in every(bitstream, "Fixities/Fixity")
        }
        digests = {algorithm: stated[algorithm] for algorithm in _ALGORITHMS if stated.get(algorithm)}
        if not digests or not re.fullmatch(r"[0-9]{1,20}", size := text(bitstream, "FileSize")):
            raise Invalid(f"Preservica states no size or no fixity for {name}, so a copy cannot be checked.")
        return Content(digests, partial(self._session.chunks, url, int(size)))


def _all_metadata(parts: Iterable[bytes]) -> Content:
    lines = [b'<?xml version="1.0" encoding="UTF-8"?>', b"<AllMetadata>", *parts, b"</AllMetadata>", b""]
    return Content.of_bytes(b"\n".join(lines))


def _ending(url: str, pattern: str) -> str:
    if not (found := re.search(f"/({pattern})/?$", url)):
        raise Invalid(f"Preservica's link {url[:300]!r} does not end in the number of what it names.")
    return found[1]


def _by_number(url: str) -> tuple[int, str]:
    return len(url), url


def file_name(given: str, taken: set[str]) -> str:
    """Returns a safe file name that differs from those `taken`, ignoring case, and adds it to them."""
    name = re.sub(r"[/\\\x00-\x1f\x7f-\x9f]", "_", given)
    name = name if name.strip(". ") else "unnamed"
    suffix = PurePosixPath(name).suffix
    suffix = suffix if len(suffix.encode()) <= 20 else ""
    stem = name.removesuffix(suffix).encode()[:MAX_NAME_BYTES].decode(errors="ignore")
    name, number = stem + suffix, 1
    while name.casefold() in taken:
        name = f"{stem} ({(number := number + 1)}){suffix}"
    taken.add(name.casefold())
    return name
