"""The parts of a job: its states, progress, items and log."""

from datetime import datetime

import strawberry

from app.api.graphql.entry_kinds import EntityKind, SourceKind
from app.api.graphql.kit.fields import View, field, object_type, publish_enum, resolver
from app.api.graphql.kit.scalars import BigInt
from app.capture.archive.checkpoint import ArchiveCheckpoint
from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.harvest.checkpoint import recovery_counts
from app.core.jobs.models import (
    CleanupStatus,
    HostWait,
    Job,
    JobEvent,
    JobItem,
    JobItemStatus,
    JobKind,
    JobLogLine,
    JobRequest,
    JobStage,
    JobStatus,
)

publish_enum(
    JobKind,
    "What a job does.",
    CRAWL="Captures a site, then indexes and compares it.",
    IMPORT="Indexes and compares web archives that other tools wrote.",
    ARCHIVE="Archives single things, then indexes and compares them.",
    HARVEST="Takes the records of a catalogue, then indexes and compares them.",
    INDEX="Derives captures, snapshots and documents again from stored files, then compares them.",
    DIFF="Works out changes again.",
    DELETE="Deletes an entry, then compares the snapshots that were its neighbours.",
    DELETE_SOURCE="Deletes a source, and moves its entries to another or deletes them too.",
    RESTORE="Brings entries back from an OCFL copy, then indexes and compares them.",
    VERIFY="Checks the fixity of the store and of an OCFL copy, and may repair them.",
    REPLICATE="Brings an OCFL copy up to date.",
    ZIM="Builds a ZIM of an entry, for reading offline.",
    UPGRADE="Indexes and compares again what an earlier release indexed, and sends no alerts.",
    INDEX_FILE=None,
)
publish_enum(
    JobStatus,
    "Where a job stands in its life.",
    QUEUED="Waiting for a worker.",
    RUNNING="A worker has it.",
    RETRYING="It failed, and will be tried again shortly.",
    PAUSED="Stopped until somebody resumes it.",
    SUCCEEDED="Finished, with nothing failed.",
    PARTIAL="Finished, with failed items.",
    FAILED="Given up; `error` says why.",
    CANCELLED="Stopped on request.",
)
publish_enum(
    JobRequest,
    "What a job has been asked to do, and has yet to.",
    PAUSE="Save its progress, and stop.",
    CANCEL="Keep and index what it has captured, and end.",
)
publish_enum(
    CleanupStatus,
    "Whether a job has been cleaned up.",
    NONE="It has not.",
    CLEANED="Its temporary files and saved state are gone. What it captured is kept.",
)
publish_enum(
    JobStage,
    "The part of its work that a job has reached.",
    CAPTURE="Fetching.",
    STORE="Making an entry of what was fetched.",
    REPLICATE="Writing what the copy lacks.",
    DELETE="Removing an entry, and what only it needed.",
    VERIFY="Comparing files with their checksums.",
    INDEX="Making pages searchable.",
    DIFF="Comparing pages with their earlier snapshots.",
    PACKAGE="Building a ZIM.",
)
publish_enum(
    JobItemStatus,
    "What became of an item.",
    PENDING="Not yet tried.",
    DONE="Dealt with. A page that answered 404 is done.",
    FAILED="It could not be dealt with.",
    SKIPPED="Left out on purpose, as when robots.txt forbids it.",
)


@strawberry.type(
    description="A harvest's attempts at single records, into which it breaks a page that fails."
)
class HarvestRecovery:
    made: BigInt = field("How many were called for.")
    processed: BigInt = field("How many of them have ended, either way.")


@object_type("How far a job has come, counted in its own items: URLs, records or files.")
class JobProgressType(View[Job]):
    done: BigInt = field("Items that were dealt with.")
    failed: BigInt = field("Items that failed.")
    total: BigInt = field("Items known so far. This grows as a crawl finds more.")

    @resolver("A harvest's recovery attempts; null for other kinds.")
    def recovery(self) -> HarvestRecovery | None:
        counts = recovery_counts(self.row)
        return (
            HarvestRecovery(made=BigInt(counts.made), processed=BigInt(counts.processed)) if counts else None
        )

    @resolver("How many things an ARCHIVE job was asked for; null for other kinds.")
    def requested(self) -> int | None:
        return self.row.options.get("requested")

    @resolver("How many more those things listed. In `total`, a list counts as what it lists.")
    def discovered(self) -> int | None:
        return ArchiveCheckpoint.of(self.row).discovered if self.row.kind is JobKind.ARCHIVE else None


@object_type("What a running job is doing at the moment.")
class JobActivityType(View[Job]):
    @resolver("Items a second, lately.")
    def rate(self) -> float | None:
        return self.row.activity.get("rate")

    @resolver("The item in hand, such as a URL.")
    def current(self) -> str | None:
        return self.row.activity.get("current")

    @resolver("The latest remedy that a crawl has tried against errors or a stall. `events` has them all.")
    def remedy(self) -> str | None:
        treatment = CrawlCheckpoint.of(self.row).treatment
        return treatment.remedy if treatment else None


@object_type("A job's wait for a host, during which it holds up no other job.")
class JobWaitType(View[HostWait]):
    host: str = field("The host, with its port if that is not the usual one.")
    until: datetime | None = field("When the host may be asked again; null while it is slow to answer.")


@object_type("One thing that a job was asked for, or discovered.")
class JobItemType(View[JobItem]):
    id: strawberry.ID = field("The item's id.")
    locator: str = field("What it is, such as a URL.")
    status: JobItemStatus = field("What became of it.")
    error: str | None = field("Why it failed or was skipped.")
    parent_id: strawberry.ID | None = field("The item of an ARCHIVE job that listed it.")
    position: int | None = field("Its place in the request or in that list, from 1.")
    canonical_locator: str | None = field("The address under which it was archived.")
    source_kind: SourceKind | None = field("Where it came from, once it is archived.")
    entity_kind: EntityKind | None = field("What it is, once it is archived.")


@object_type("A line in a job's log.")
class JobEventType(View[JobEvent]):
    id: strawberry.ID = field("The event's id.")
    at: datetime = field("When it happened.")
    name: str = field("What happened, as a stable name for programs.")
    message: str = field("What happened, for people.")


@object_type("A line that a job's container printed, on either stream.")
class JobLogLineType(View[JobLogLine]):
    text: str = field("The line.")


@strawberry.type(description="How many jobs have one status.")
class JobCount:
    status: JobStatus = field("The status.")
    count: int = field("How many of the jobs that you may see have it.")
