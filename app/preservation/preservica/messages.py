"""Parses the messages of the SQS queue."""

import re
from typing import NamedTuple

import msgspec

from app.infra.errors import Invalid

REF = r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}"


class Notice(NamedTuple):
    """The entity that a message names. Two messages with equal notices are duplicates."""

    kind: str  # io, co or so; empty for a deletion that does not say what it was.
    ref: str
    deleted: bool = False

    def __str__(self) -> str:
        return f"{self.kind}:{self.ref}".lstrip(":")


class _Body(msgspec.Struct):
    id: str
    deleted: bool | None = None


def read_notice(body: str) -> Notice:
    try:
        said = msgspec.json.decode(body.removeprefix("\ufeff"), type=_Body)
    except (msgspec.MsgspecError, ValueError, RecursionError):
        said = _Body("")
    found = re.fullmatch(f"(?:(io|co|so):)?({REF})", said.id.strip().lower())
    if not found or (not found[1] and said.deleted is False):
        raise Invalid(f'The message {body[:200]!r} is malformed; it should be like {{"id": "io:UUID"}}.')
    return Notice(found[1] or "", found[2], bool(said.deleted) or not found[1])
