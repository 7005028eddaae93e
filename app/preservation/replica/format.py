"""What the copy's objects hold, as `docs/reference/ocfl-format.md` describes it. Nothing here touches the database.

Fields are named after their columns. Numbers that only one database knows are left out, so that a restored
archive gives the same bytes.
"""

from datetime import datetime
from typing import Any, TypeVar
from uuid import UUID

import msgspec

from app.formats.ocfl.errors import DamagedObject

T = TypeVar("T")

FORMAT = 1

INSTANCE_ID = "urn:perdure:instance"
INSTANCE_FILE = "instance.json"  # An `InstanceDocument`.

SHARED_PREFIX = "urn:perdure:borrowed:"
BORROWED_FOLDER = "borrowed/"

ENTRY_PREFIX = "urn:uuid:"
ENTRY_FILE = "entry.json"  # An `EntryDocument`. A version without it, which is empty, records a deletion.
JOB_FILE = "job/job.json"  # A `JobRecord`.
# These have one record to a line, and are absent where there is none.
ITEMS_FILE = "job/items.jsonl"  # `ItemRecord`s.
EVENTS_FILE = "job/events.jsonl"  # `EventRecord`s.
FAILED_RECORDS_FILE = "failed-records.jsonl"  # `HarvestFailure`s.


class NewerFormat(DamagedObject):
    """The file was written by a later release of Perdure."""


def object_id_of(entry_id: UUID) -> str:
    return f"{ENTRY_PREFIX}{entry_id}"


def entry_id_of(object_id: str) -> UUID | None:
    try:
        entry_id = UUID(object_id.removeprefix(ENTRY_PREFIX))
    except ValueError:
        return None
    return entry_id if object_id == object_id_of(entry_id) else None


def artifact_file(path: str, child_id: UUID | None = None) -> str:
    return f"children/{child_id}/{path}" if child_id else f"files/{path}"


def borrowed_file(sha256: str) -> str:
    return f"{BORROWED_FOLDER}{sha256}"


def shared_id_of(sha256: str) -> str:
    return f"{SHARED_PREFIX}{sha256}"


class ArtifactRecord(msgspec.Struct):
    path: str
    role: str
    media_type: str
    sha256: str
    size: int
    file: str  # Its logical path in the object.


class LoanRecord(msgspec.Struct):
    lender_id: UUID
    lender_owner_id: UUID | None  # These two are given whether or not the lender still exists.
    lender_visibility: str | None
    witnessed: bool
    sha256: str
    size: int
    # The ids of the lender's object and the shared one. Naming both makes the order of writing irrelevant.
    objects: list[str]


class FilingRecord(msgspec.Struct):
    node_id: UUID
    path: str


class EntryRecord(msgspec.Struct):
    id: UUID
    parent_id: UUID | None
    position: int
    source: str  # Its code.
    identity: str  # Its key.
    owner_id: UUID
    creator_id: UUID | None
    visibility: str
    source_kind: str
    entity_kind: str
    representation: str
    title: str | None
    metadata: dict[str, Any]
    archived_at: datetime
    published_at: datetime | None
    artifacts: list[ArtifactRecord]
    loans: list[LoanRecord]
    filings: list[FilingRecord]


class EntryDocument(msgspec.Struct):
    format: int
    entries: list[EntryRecord]  # The root first, and each parent before its children.


class JobOutcome(msgspec.Struct):
    status: str
    error: str | None
    done: int
    failed: int
    total: int
    started_at: datetime | None
    finished_at: datetime | None
    file_lost: bool = False  # The next harvest must not take this one for complete.


class JobRecord(msgspec.Struct):
    """Objects that agree in `kind`, `name` and `created_at` came from one job."""

    kind: str
    name: str
    owner_id: UUID
    options: dict[str, Any]
    created_at: datetime
    outcome: JobOutcome | None  # None for a kind of job that makes many entries, and goes on after each.


class ItemRecord(msgspec.Struct, omit_defaults=True):
    key: UUID
    locator: str
    status: str
    error: str | None = None
    detail: dict[str, Any] = {}
    parent_key: UUID | None = None
    position: int | None = None
    canonical_locator: str | None = None
    source_kind: str | None = None
    entity_kind: str | None = None
    entry_id: UUID | None = None


class EventRecord(msgspec.Struct):
    at: datetime
    name: str
    message: str


class HarvestFailure(msgspec.Struct):
    entry_id: UUID
    locator: str
    identifier: str | None
    request: dict[str, Any]
    reason: str
    received: bytes | None
    status: str
    correction: bytes | None
    corrected_by_id: UUID | None
    settled_at: datetime | None


class UserRecord(msgspec.Struct):
    id: UUID
    username: str
    email: str | None
    status: str
    role: str
    created_at: datetime


class SourceRecord(msgspec.Struct):
    """A source without its credentials and its webhook, whose address may itself be a secret."""

    code: str
    name: str
    kind: str
    description: str | None
    base_url: str | None
    enabled: bool
    start_urls: list[str]
    default_options: dict[str, Any]
    harvest_options: dict[str, Any] | None
    change_rules: dict[str, list[str]] | None
    default_visibility: str
    schedule: str | None
    time_zone: str | None
    created_at: datetime
    had_credentials: bool = False  # So that a restore can say what has to be set again.
    had_webhook: bool = False


class NodeRecord(msgspec.Struct):
    id: UUID
    parent_id: UUID | None
    name: str
    slug: str
    path: str


class SettingsRecord(msgspec.Struct):
    public_index_enabled: bool
    public_entry_content_enabled: bool
    public_archive_submission_enabled: bool


class InstanceDocument(msgspec.Struct):
    format: int
    archive_id: UUID  # A whole restore ends with `replica.adopt_archive`, or the home may not write here.
    settings: SettingsRecord
    users: list[UserRecord]
    sources: list[SourceRecord]
    taxonomy: list[NodeRecord]  # Each parent before its children.


class _Versioned(msgspec.Struct):
    format: int = FORMAT


def as_line(record: msgspec.Struct) -> bytes:
    return msgspec.json.encode(record, order="deterministic") + b"\n"


def as_document(record: msgspec.Struct) -> bytes:
    return msgspec.json.format(as_line(record), indent=1) + b"\n"


def decoded(content: bytes, shape: type[T], name: str) -> T:
    """Decodes a document or one line. `name` is the file's name, for error messages."""
    try:
        if (found := msgspec.json.decode(content, type=_Versioned).format) > FORMAT:
            raise NewerFormat(f"{name} is in format {found}, which needs a newer Perdure; upgrade.")
        return msgspec.json.decode(content, type=shape)
    except (msgspec.MsgspecError, ValueError, RecursionError) as error:
        raise DamagedObject(f"{name} cannot be read ({error}); `perdure verify` says more.") from None
