"""Jobs: finding, steering and following them. A job is seen only by its owner and administrators."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from datetime import datetime
from typing import Annotated

import strawberry

from app.api.graphql.accounts import UserType
from app.api.graphql.job_details import (
    JobActivityType,
    JobCount,
    JobEventType,
    JobItemType,
    JobLogLineType,
    JobProgressType,
    JobWaitType,
)
from app.api.graphql.kit.connections import DEFAULT_PAGE, After, Connection, First, Nested, connection
from app.api.graphql.kit.context import UNCHECKED, Info
from app.api.graphql.kit.fields import View, argument, field, object_type, resolver, subscription
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import expected_of, input_type, optional, precondition
from app.api.graphql.kit.scalars import Json
from app.api.graphql.sources import SourceFilter, SourceType
from app.api.parameters import integer_id
from app.capture.sources.present_options import present_options
from app.core.accounts.models import User
from app.core.accounts.viewer import Viewer
from app.core.jobs.cleanup import clean_up_job
from app.core.jobs.control import (
    REDONE_FROM,
    cancel_job,
    pause_job,
    restart_job,
    resume_job,
    retry_failed_items,
    retry_job,
)
from app.core.jobs.models import (
    CleanupStatus,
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
from app.core.jobs.queries import count_by_status, may_see, visible_jobs
from app.core.sources.models import Source
from app.core.sources.queries import get_source
from app.infra.db.paging import Listing

JobId = Annotated[strawberry.ID, argument("The job's id.")]
_SOURCE_OPTIONS = "Take its source's present options, as `Job.sourceChanges` lists them. For administrators."


def _items(_: Viewer, status: frozenset[JobItemStatus]) -> Listing[JobItem]:
    return Listing(JobItem.filter(status__in=list(status)) if status else JobItem.all())


_ITEMS = Nested(JobItemType, _items, "job_id")
_LOG = Nested(JobLogLineType, lambda _: Listing(JobLogLine.all()), "job_id")
_EVENTS = Nested(JobEventType, lambda _: Listing(JobEvent.all()), "job_id")


@object_type("One operation that somebody started. Only its owner and administrators see it.")
class JobType(View[Job]):
    id: strawberry.ID = field("The job's id.")
    name: str = field("Its source and day, such as `docs-20260131`.")
    kind: JobKind = field("What it does.")
    status: JobStatus = field("Where it stands.")
    is_finished: bool = field("Whether its status is SUCCEEDED, PARTIAL, FAILED or CANCELLED.")
    requested: JobRequest | None = field("What it has been asked to do, and has yet to.")
    stage: JobStage | None = field("The part of its work that it has reached.")
    error: str | None = field("Why it last failed.")
    notices: list[str] = field(
        "What it did not get, and anything else that its status does not say. `events` has any past the 50th."
    )
    exit_code: int | None = field("How its latest zimit container ended; null if none has.")
    retries: int = field("How often it was tried again after failing.")
    options: Json = field("What it was asked to do, with its source's defaults. The keys depend on its kind.")
    created_at: datetime = field("When it was queued.")
    started_at: datetime | None = field("When a worker first took it.")
    finished_at: datetime | None = field("When it finished.")
    cleanup_status: CleanupStatus = field("Whether it has been cleaned up.")
    cleaned_at: datetime | None = field("When it was cleaned up.")

    @resolver("Whether its kind is one whose failed items `jobRetryFailed` can try again.")
    def can_retry_items(self) -> bool:
        return self.row.kind in REDONE_FROM

    @resolver("How far it has come.")
    def progress(self) -> JobProgressType:
        return JobProgressType(self.row)

    @resolver("What it is doing; null unless it is running.")
    def activity(self) -> JobActivityType | None:
        return JobActivityType(self.row) if self.row.status is JobStatus.RUNNING else None

    @resolver("The host that it has to wait for; null unless it is running and waits for seconds or longer.")
    def waiting(self) -> JobWaitType | None:
        return JobWaitType.of(self.row.waiting)

    @resolver("The source that it works on; null if it works on the whole archive.")
    async def source(self, info: Info) -> SourceType | None:
        return SourceType.of(await info.context.load(Source, self.row.source_id, UNCHECKED))

    @resolver("Who started it.")
    async def owner(self, info: Info) -> UserType | None:
        known = may_see(info.context.viewer, self.row)  # A stranger is shown the job that they submitted.
        return UserType.of(await info.context.load(User, self.row.owner_id, UNCHECKED)) if known else None

    @resolver("Its log, oldest first.")
    async def events(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[JobEventType]:
        return await _EVENTS.page(info, self.row.id, first, after)

    @resolver("What its zimit containers printed, oldest first.")
    async def crawler_log(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[JobLogLineType]:
        return await _LOG.page(info, self.row.id, first, after)

    @resolver("Its items, in the order in which they were found.")
    async def items(
        self,
        info: Info,
        status: Annotated[
            list[JobItemStatus] | None, argument("Only those with one of these statuses.")
        ] = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[JobItemType]:
        return await _ITEMS.page(info, self.row.id, first, after, frozenset(status or ()))

    @resolver("The items that failed, each with its reason.")
    async def failed_items(
        self, info: Info, first: First = DEFAULT_PAGE, after: After = None
    ) -> Connection[JobItemType]:
        return await _ITEMS.page(info, self.row.id, first, after, frozenset({JobItemStatus.FAILED}))


@strawberry.type
class Query:
    @resolver("Jobs, newest first.")
    async def jobs(
        self,
        info: Info,
        status: Annotated[list[JobStatus] | None, argument("Only those with one of these statuses.")] = None,
        kind: Annotated[list[JobKind] | None, argument("Only those of one of these kinds.")] = None,
        source: SourceFilter = None,
        first: First = DEFAULT_PAGE,
        after: After = None,
    ) -> Connection[JobType]:
        jobs = visible_jobs(info.context.viewer)
        if status:
            jobs = jobs.filter(status__in=list(set(status)))
        if kind:
            jobs = jobs.filter(kind__in=list(set(kind)))
        if source is not None:
            jobs = jobs.filter(source_id=(await get_source(info.context.viewer, source)).id)
        return await connection(JobType, Listing(jobs, descending=True), first, after)

    @resolver("One job; null if there is none that you may see.")
    async def job(self, info: Info, id: JobId) -> JobType | None:
        return JobType.of(await visible_jobs(info.context.viewer).get_or_none(id=integer_id(id)))

    @resolver("How many jobs have each status.")
    async def job_counts(self, info: Info) -> list[JobCount]:
        counts = await count_by_status(info.context.viewer)
        return [JobCount(status=status, count=count) for status, count in counts.items()]


@input_type("The job to cancel.")
class JobCancelInput:
    id: strawberry.ID = field("The job's id.")


@input_type("The job to retry.")
class JobRetryInput:
    id: strawberry.ID = field("The job's id.")
    source_options: bool | None = optional(_SOURCE_OPTIONS)


@input_type("The job to pause.")
class JobPauseInput:
    id: strawberry.ID = field("The job's id.")


@input_type("The job to resume.")
class JobResumeInput:
    id: strawberry.ID = field("The job's id.")


@input_type("The job whose failed items to retry.")
class JobRetryFailedInput:
    id: strawberry.ID = field("The job's id.")
    source_options: bool | None = optional(_SOURCE_OPTIONS)


@input_type("The job to start over.")
class JobRestartInput:
    id: strawberry.ID = field("The job's id.")
    source_options: bool | None = optional(_SOURCE_OPTIONS)
    expected: Json | None = precondition("`isFinished`")


@input_type("The job to clean up.")
class JobCleanupInput:
    id: strawberry.ID = field("The job's id.")
    give_up: bool = strawberry.field(
        default=False, description="Clean up a FAILED or CANCELLED job too, which could otherwise be resumed."
    )


@strawberry.type
class Mutation:
    @mutation("Remove a finished job's temporary files and saved state. It cannot be retried afterwards.")
    async def job_cleanup(self, info: Info, input: JobCleanupInput) -> JobType:
        return JobType(await clean_up_job(info.context.viewer, integer_id(input.id), give_up=input.give_up))

    @mutation("Cancel an unfinished job. One that is running stops shortly afterwards.")
    async def job_cancel(self, info: Info, input: JobCancelInput) -> JobType:
        return JobType(await cancel_job(info.context.viewer, integer_id(input.id)))

    @mutation("Queue a failed or cancelled job again, from the stage at which it stopped.")
    async def job_retry(self, info: Info, input: JobRetryInput) -> JobType:
        viewer, options = info.context.viewer, present_options if input.source_options else None
        return JobType(await retry_job(viewer, integer_id(input.id), new_options=options))

    @mutation("Pause a job. One that is running saves its progress and stops shortly afterwards.")
    async def job_pause(self, info: Info, input: JobPauseInput) -> JobType:
        return JobType(await pause_job(info.context.viewer, integer_id(input.id)))

    @mutation("Queue a paused job again, to carry on where it stopped.")
    async def job_resume(self, info: Info, input: JobResumeInput) -> JobType:
        return JobType(await resume_job(info.context.viewer, integer_id(input.id)))

    @mutation("Try the failed items of a PARTIAL or FAILED job again, within the same job and entry.")
    async def job_retry_failed(self, info: Info, input: JobRetryFailedInput) -> JobType:
        viewer, options = info.context.viewer, present_options if input.source_options else None
        return JobType(await retry_failed_items(viewer, integer_id(input.id), new_options=options))

    @mutation(
        "Give a new job with the same options, and cancel the old one if it is unfinished. "
        "Nothing is deleted. For administrators."
    )
    async def job_restart(self, info: Info, input: JobRestartInput) -> JobType:
        viewer, options = info.context.viewer, present_options if input.source_options else None
        return JobType(
            await restart_job(
                viewer, integer_id(input.id), new_options=options, expected=expected_of(input.expected)
            )
        )


@strawberry.type
class Subscription:
    @subscription(
        "A job as it is now, then as it changes. States may be skipped, but it ends with the final one."
    )
    async def job_progress(self, info: Info, id: JobId) -> AsyncGenerator[JobType, None]:
        assert info.context.job_watcher
        async with aclosing(info.context.job_watcher.follow(info.context.viewer, integer_id(id))) as states:
            async for job in states:
                yield JobType(job)

    @subscription("Your unfinished jobs as they are now, then each job as it changes. It never ends.")
    async def jobs_progress(self, info: Info) -> AsyncGenerator[JobType, None]:
        assert info.context.job_watcher
        async with aclosing(info.context.job_watcher.follow_all(info.context.viewer)) as states:
            async for job in states:
                yield JobType(job)
