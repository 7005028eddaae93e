"""Reads the replies of OAI-PMH 2.0. This runs in parser processes."""

from datetime import datetime
from typing import NamedTuple

from app.infra.times import parse_iso
from jobs.capture.harvest.endpoint import ProtocolError
from jobs.capture.harvest.markup import Element, number
from jobs.capture.harvest.protocol import EndpointError, Record

# Error codes that a retry would only repeat. Servers invent others for temporary faults.
_CODES = (
    "badArgument",
    "badResumptionToken",
    "badVerb",
    "cannotDisseminateFormat",
    "idDoesNotExist",
    "noRecordsMatch",
    "noSetHierarchy",
)


class Listed(NamedTuple):
    records: list[Record]  # Including deleted ones.
    named: list[str]  # Identifiers for which only a header came.
    token: str
    total: int | None
    served_at: datetime | None
    offset: int | None  # The token's `cursor`.

    @property
    def identifiers(self) -> list[str]:
        return [*(record.identifier for record in self.records), *self.named]


def read_list(root: Element) -> Listed:
    body = _body(root, "ListRecords", "ListIdentifiers", "GetRecord")
    records, named = [], []
    for element in body.children:
        if element.name == "header" and not _is_deleted(element):
            named.append(_identifier(element))
        elif element.name in ("header", "record"):
            records.append(_record(element))
    token = body.find("resumptionToken")
    counts = token.attributes if token else {}
    total, offset = number(counts.get("completeListSize", "")), number(counts.get("cursor", ""))
    served_at = parse_iso(root.text("responseDate"))
    return Listed(records, named, body.text("resumptionToken"), total, served_at, offset)


def read_counts_seconds(root: Element) -> bool:
    return "hh" in _body(root, "Identify").text("granularity").lower()


def read_correction(root: Element) -> Record:
    element = root.find("GetRecord", "record") or root
    return Record(element.text("header", "identifier"), element.document())


def _body(root: Element, *verbs: str) -> Element:
    if root.name != "OAI-PMH":
        raise EndpointError(f"The reply is <{root.name[:50]}>, not OAI-PMH.")
    if errors := root.all("error"):
        said = "; ".join(f"{error.attributes.get('code', '')} {error.text()}".strip() for error in errors)
        refusal = ProtocolError(f"The endpoint reports an error: {said[:500].rstrip('.')}.")
        refusal.codes = tuple(code for error in errors if (code := error.attributes.get("code")) in _CODES)
        raise refusal
    for body in root.children:
        if body.name in verbs:
            return body
    raise EndpointError("The reply has neither a result nor an error.")


def _record(element: Element) -> Record:
    header = element.find("header") or element
    identifier = _identifier(header)
    if _is_deleted(header):
        return Record(identifier, None)
    if not (metadata := element.find("metadata")) or not metadata.children:
        raise EndpointError(f"The record {identifier[:200]} is empty.")
    return Record(identifier, element.document())


def _identifier(header: Element) -> str:
    if not (identifier := header.text("identifier")):
        raise EndpointError("A record has no identifier.")
    return identifier


def _is_deleted(header: Element) -> bool:
    return header.attributes.get("status") == "deleted"
