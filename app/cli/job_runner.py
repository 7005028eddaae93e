"""Starts a job, sees that a worker runs it, waits, and reports how it ended."""

import asyncio
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import aclosing, suppress
from typing import Any

from msgspec.structs import asdict

from app.capture.datasets.outcomes import DatasetOutcome
from app.capture.datasets.queries import items_with_outcomes
from app.capture.harvest.checkpoint import recovery_counts
from app.capture.harvest.options import HarvestStrategy
from app.capture.sources.destinations import destination_of
from app.cli import output
from app.cli.change_records import coverage_record
from app.cli.exit_codes import Exit
from app.cli.progress import showing_progress, tally
from app.cli.runner import administrator
from app.core.accounts.viewer import Viewer
from app.core.jobs.control import REDONE_FROM
from app.core.jobs.models import Job, JobEvent, JobItem, JobItemStatus, JobKind, JobStatus
from app.core.jobs.subscriptions import job_watcher
from app.index.changes.reports import coverage_of_job
from app.infra.db.connection import CONNECTION_ERRORS
from app.infra.errors import Conflict
from app.operations.workers.on_demand import has_lasting_worker, keep_worker_available
from app.preservation.verify import findings_of

_EXITS = {
    JobStatus.PARTIAL: Exit.PARTIAL,
    JobStatus.FAILED: Exit.FAILED,
    JobStatus.CANCELLED: Exit.FAILED,
    JobStatus.PAUSED: Exit.PAUSED,
}
_SUMMED_UP = ("failed", "paused", "sampled")  # Events whose message the closing report repeats.
_ENDINGS = {
    JobStatus.SUCCEEDED: "succeeded",
    JobStatus.PARTIAL: "finished in part",
    JobStatus.FAILED: "failed",
    JobStatus.CANCELLED: "was cancelled",
}

MOST_IN_JSON = 10_000

Outcome = dict[str, str | None]


async def run_job(start: Callable[[Viewer], Awaitable[Job]], *, detach: bool = False) -> Exit:
    """Starts a job, waits for it unless detached, and reports the result."""
    async with administrator() as viewer:
        if detach and not await has_lasting_worker():
            raise Conflict(
                "No worker would remain to run the job; start `perdure serve` or `perdure worker`, "
                "or leave out --detach."
            )
        last_event = await _last_event()
        job = await start(viewer)
        if destination := await destination_of(job):
            output.note(f"Job {job.id} {destination}.")
        if not detach:
            job = await wait_for(viewer, job, last_event)
        is_sample = job.is_finished and job.options.get("strategy") == HarvestStrategy.SAMPLE
        return await _report_sample(job) if is_sample else await report(job)


async def wait_for(viewer: Viewer, job: Job, last_event: int | None = None) -> Job:
    """Waits until the job has finished or paused, printing its events, and returns it."""
    if _is_at_rest(job):
        return job
    last_event = await _last_event() if last_event is None else last_event
    following = asyncio.create_task(_follow(viewer, job, last_event))
    covering = asyncio.create_task(keep_worker_available(job.kind))
    try:
        try:
            done, _ = await asyncio.wait([following, covering], return_when=asyncio.FIRST_COMPLETED)
        finally:
            following.cancel()
            covering.cancel()
            await asyncio.wait([following, covering])
    except asyncio.CancelledError:
        raise asyncio.CancelledError(await _what_became_of(job)) from None
    if following not in done:
        covering.result()  # This task ends only by failing.
    return following.result()


async def _follow(viewer: Viewer, job: Job, last_event: int) -> Job:
    with showing_progress() as show:
        async with job_watcher() as watcher, aclosing(watcher.follow(viewer, job.id)) as states:
            async for job in states:
                last_event = await _print_events(job, last_event)
                if _is_at_rest(job):
                    break
                show(job)
    return job


def _is_at_rest(job: Job) -> bool:
    return job.is_finished or job.status is JobStatus.PAUSED


async def _last_event() -> int:
    event = await JobEvent.all().order_by("-id").first()
    return event.id if event else 0


async def _print_events(job: Job, last: int) -> int:
    with suppress(*CONNECTION_ERRORS):  # The job outlives a restart of the database, and so must its watcher.
        for event in await JobEvent.filter(job_id=job.id, id__gt=last).order_by("id"):
            last = event.id
            if event.name not in _SUMMED_UP:
                output.note(f"Job {job.id}: {event.message}")
    return last


async def _what_became_of(job: Job) -> str:
    await job.refresh_from_db()
    if _is_at_rest(job):
        return _summary(job)
    watch, cancel = f"`perdure jobs watch {job.id}`", f"`perdure jobs cancel {job.id}`"
    if await has_lasting_worker(job.kind):
        return f"Job {job.id} carries on in the background; {watch} follows it, and {cancel} ends it."
    return (
        f"Job {job.id} has stopped and keeps its progress; "
        f"{watch} or `perdure serve` resumes it, and {cancel} ends it."
    )


async def report(job: Job) -> Exit:
    document, summary = job_document(job), _summary(job)
    if destination := await destination_of(job):
        document |= {"source": destination.code, "visibility": destination.visibility}
    if outcomes := await outcomes_of(job):
        document["outcomes"] = outcomes
        summary += f"\n{outcome_summary(outcomes)}"
    if coverage := await coverage_of_job(Viewer(is_admin=True), job):
        document |= coverage_record(coverage)
        summary += f"\nAgainst the previous crawl: {coverage.summary}"
    if job.kind is JobKind.VERIFY:
        document["findings"] = await report_findings(job)
    output.result(document, summary)
    return _EXITS.get(job.status, Exit.SUCCEEDED)


async def _report_sample(job: Job) -> Exit:
    """Prints what a sample run read, since such a run stores nothing."""
    read = [event.message for event in await JobEvent.filter(job_id=job.id, name="sampled").order_by("id")]
    failures = await JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED).order_by("id")
    read += [f"{item.locator} failed: {item.error}" for item in failures]

    def draw() -> None:
        for record in read:
            output.say(record)
        output.say(_summary(job))

    output.result(job_document(job) | {"sample": read}, draw)
    return _EXITS.get(job.status, Exit.SUCCEEDED)


def _summary(job: Job) -> str:
    subject = f"Job {job.id} ({job.name})"
    if job.status is JobStatus.PAUSED:
        cause = f" {job.error}" if job.error else ""
        return f"{subject} is paused: {tally(job)}.{cause} `perdure jobs resume {job.id}` carries on."
    if not job.is_finished:
        return f"{subject} is {job.waiting or job.status.lower()}; `perdure jobs watch {job.id}` follows it."
    sentences = [f"{subject} {_ENDINGS[job.status]}: {tally(job)}."]
    if job.error:
        sentences.append(job.error.rstrip(".") + ".")
    if job.failed and job.kind is JobKind.HARVEST:
        if job.options.get("strategy") != HarvestStrategy.SAMPLE:
            sentences.append("`perdure records --status open` lists what failed, to fetch again or correct.")
    elif job.failed:
        sentences.append(f"`perdure jobs show {job.id}` lists what failed.")
        if job.kind in REDONE_FROM and job.status is not JobStatus.CANCELLED:
            sentences.append(f"`perdure jobs retry {job.id} --failed` tries it again.")
    return "\n".join([" ".join(sentences), *job.notices])


def job_document(job: Job) -> dict[str, Any]:
    return {
        "id": str(job.id),
        "kind": job.kind,
        "name": job.name,
        "status": job.status,
        "stage": job.stage,
        "error": job.error,
        "waiting": job.waiting and job.waiting._asdict(),
        "notices": job.notices,
        "progress": {"done": job.done, "failed": job.failed, "total": job.total}
        | ({"recovery": asdict(recovery)} if (recovery := recovery_counts(job)) else {}),
        "createdAt": job.created_at,
        "startedAt": job.started_at,
        "finishedAt": job.finished_at,
        "cleanupStatus": job.cleanup_status,
        "cleanedAt": job.cleaned_at,
    }


async def report_findings(job: Job) -> list[dict[str, Any]]:
    """Prints a line for each finding or, under `--json`, returns the first findings."""
    listed: list[dict[str, Any]] = []
    async for item in findings_of(job):
        if not output.wants_json():
            output.say(f"{item.locator}: {item.detail['message']}")
        elif len(listed) < MOST_IN_JSON:
            listed.append({"file": item.locator, "repaired": item.status is JobItemStatus.DONE} | item.detail)
    return listed


async def outcomes_of(job: Job) -> list[Outcome]:
    """Returns how each of a job's datasets ended, in words such as `success-existing`."""
    if job.kind is not JobKind.ARCHIVE:
        return []
    return [
        {
            "locator": item.locator,
            "outcome": DatasetOutcome(item.detail["outcome"]).words,
            "entry": str(item.entry_id) if item.entry_id else None,
        }
        for item in await items_with_outcomes(job.id)
    ]


def outcome_summary(outcomes: list[Outcome]) -> str:
    if len(outcomes) == 1:
        return f"Dataset: {outcomes[0]['outcome']}."
    counts = Counter(one["outcome"] for one in outcomes)
    return f"Datasets: {', '.join(f'{count:,} {words}' for words, count in counts.most_common())}."
