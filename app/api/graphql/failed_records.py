"""Reviewing the records that harvests could not take."""

import asyncio
from datetime import datetime
from typing import Annotated

import strawberry

from app.api import links
from app.api.graphql.entries import EntryType
from app.api.graphql.jobs import JobType
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, argument, field, object_type, publish_enum, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import expected_of, input_type, optional, precondition
from app.api.graphql.kit.scalars import Json
from app.api.graphql.sources import SourceFilter
from app.api.parameters import integer_id, uuid_id
from app.capture.harvest.corrections import text_of
from app.capture.harvest.models import FailedRecord, FailedRecordStatus
from app.capture.harvest.review import (
    RecordFilter,
    correct_record,
    find_failed_record,
    list_failed_records,
    refetch_records,
)
from app.core.accounts.models import User
from app.core.entries.models import Entry
from app.core.visibility import Access

EntryLink = Annotated[strawberry.ID | None, argument("Only within this entry, which may be unlisted.")]

publish_enum(
    FailedRecordStatus,
    "What has become of a failed record.",
    OPEN="It is still missing.",
    RECOVERED="A later request brought it.",
    CORRECTED="A corrected version is stored in its place.",
)


@object_type("A record that a harvest could not take.")
class FailedRecordType(View[FailedRecord]):
    id: strawberry.ID = field("The failed record's id.")
    locator: str = field("Its identifier, or else its position.")
    identifier: str | None = field("What its catalogue calls it, if that is known.")
    reason: str = field("Why it failed.")
    status: FailedRecordStatus = field("What has become of it.")
    settled_at: datetime | None = field("When it was recovered or corrected.")

    @resolver("The entry of the harvest in which it failed; null if you may not list that.")
    async def entry(self, info: Info) -> EntryType | None:
        return EntryType.of(await info.context.load(Entry, self.row.entry_id, Access.INDEX | Access.BY_LINK))

    @resolver("What the endpoint sent for it, as text; null if nothing.")
    async def received(self) -> str | None:
        return await asyncio.to_thread(text_of, self.row.received) if self.row.received else None

    @resolver("The path from which exactly those bytes are downloaded; null if there are none.")
    def download_url(self) -> str | None:
        return links.failed_record_url(self.row, "received") if self.row.received else None

    @resolver("Its corrected version, which is stored once its status is CORRECTED.")
    def correction(self) -> str | None:
        return self.row.correction.decode(errors="replace") if self.row.correction else None

    @resolver("The path from which the corrected version is downloaded.")
    def correction_url(self) -> str | None:
        return links.failed_record_url(self.row, "corrected") if self.row.correction else None

    @resolver("The name of the user who corrected it. Null if you are not signed in.")
    async def corrected_by(self, info: Info) -> str | None:
        user = (
            await info.context.load(User, self.row.corrected_by_id, UNCHECKED)
            if info.context.viewer.user_id
            else None
        )
        return user.username if user else None


@strawberry.type
class Query:
    @resolver(
        "Failed records, oldest first, of the entries whose content you may read. Without `job` or `entry`, "
        "one that is open in several harvests is listed once."
    )
    async def failed_records(
        self,
        info: Info,
        source: SourceFilter = None,
        job: Annotated[strawberry.ID | None, argument("Only those that failed in this job.")] = None,
        entry: EntryLink = None,
        status: Annotated[
            list[FailedRecordStatus] | None, argument("Only those with one of these statuses.")
        ] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[FailedRecordType]:
        job_id = None if job is None else integer_id(job, "job")
        wanted = RecordFilter(
            source, job_id, None if entry is None else uuid_id(entry, "entry"), status or ()
        )
        listing = await list_failed_records(info.context.viewer, wanted)
        return await connection(FailedRecordType, listing, first, after)

    @resolver("One failed record; null if there is none that you may read.")
    async def failed_record(
        self, info: Info, id: Annotated[strawberry.ID, argument("Its id.")], entry: EntryLink = None
    ) -> FailedRecordType | None:
        link = None if entry is None else uuid_id(entry, "entry")
        return FailedRecordType.of(await find_failed_record(info.context.viewer, integer_id(id), link))


@input_type("The records to ask for again. Give `ids` or `entry`.")
class FailedRecordRefetchInput:
    ids: list[strawberry.ID] | None = optional("Open failed records of one harvest.")
    entry: strawberry.ID | None = optional("An entry, for all its failed records that are open.")


@input_type("A record, and its corrected version.")
class FailedRecordCorrectInput:
    id: strawberry.ID = field("The failed record's id.")
    xml: str = field("The `record` element, alone or within its reply.")
    expected: Json | None = precondition("`correction`")


@strawberry.type
class Mutation:
    @mutation("Queue a harvest of only these failed records. For administrators.")
    async def failed_record_refetch(self, info: Info, input: FailedRecordRefetchInput) -> JobType:
        ids = [integer_id(one, "ids") for one in input.ids or ()]
        entry = uuid_id(input.entry, "entry") if input.entry else None
        return JobType(await refetch_records(info.context.viewer, ids, entry))

    @mutation(
        "Queue a job that stores a corrected record, even anew. The original is kept. For administrators."
    )
    async def failed_record_correct(self, info: Info, input: FailedRecordCorrectInput) -> JobType:
        return JobType(
            await correct_record(
                info.context.viewer, integer_id(input.id), input.xml, expected_of(input.expected)
            )
        )
