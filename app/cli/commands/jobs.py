from typing import TYPE_CHECKING

import click

from app.cli import flags, output
from app.cli.command import group

if TYPE_CHECKING:
    from app.core.jobs.models import Job

_job_id = click.argument("job_id", metavar="ID", type=int)
_source_options = click.option(
    "--source-options",
    is_flag=True,
    help="Take the source's present options, except those given for this job.",
)


@group()
def cli() -> None:
    """List, follow, pause, retry, cancel and clean up jobs."""


@cli.command("list")
@click.option("--status", type=flags.JOB_STATUS, multiple=True, help="Only this status. May be repeated.")
@flags.only_source
@flags.limit(20, 10_000)
async def list_(status: tuple[str, ...], source: str | None, limit: int) -> None:
    """List jobs, newest first."""
    from app.cli.job_runner import job_document
    from app.cli.progress import tally
    from app.cli.runner import administrator
    from app.core.jobs.queries import count_by_status, visible_jobs
    from app.core.sources.queries import get_source

    async with administrator() as viewer:
        wanted = visible_jobs(viewer)
        if status:
            wanted = wanted.filter(status__in=status)
        if source is not None:
            wanted = wanted.filter(source_id=(await get_source(viewer, source)).id)
        jobs, total = await wanted.order_by("-id").limit(limit), await wanted.count()
        counts = await count_by_status(viewer)

    def draw() -> None:
        output.table(
            ["ID", "Name", "Kind", "Status", "Progress", "Created"],
            [[j.id, j.name, j.kind, j.status, tally(j), output.moment(j.created_at)] for j in jobs],
            if_empty="No job matches."
            if any(counts.values())
            else "No jobs yet; `perdure crawl URL` starts one.",
        )
        output.note_the_rest(len(jobs), total)

    output.result({"total": total, "jobs": [job_document(job) for job in jobs], "counts": counts}, draw)


@cli.command()
@_job_id
@flags.limit(20, 100_000)
async def show(job_id: int, limit: int) -> None:
    """Show a job, with its failed and skipped items and the end of its log."""
    from app.cli.job_runner import job_document, outcomes_of
    from app.cli.runner import administrator
    from app.core.jobs.models import JobEvent, JobItem, JobItemStatus
    from app.core.jobs.queries import get_job

    async with administrator() as viewer:
        job = await get_job(viewer, job_id)
        failed = await JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED).order_by("id").limit(limit)
        all_skipped = JobItem.filter(job_id=job.id, status=JobItemStatus.SKIPPED, error__isnull=False)
        skipped, skipped_count = await all_skipped.order_by("id").limit(limit), await all_skipped.count()
        events = (await JobEvent.filter(job_id=job.id).order_by("-id").limit(limit))[::-1]
        outcomes = await outcomes_of(job)

    def draw() -> None:
        output.facts(_facts(job))
        if events:
            output.say()
            output.table(["Time", "Event"], [[output.moment(e.at), e.message] for e in events])
        if outcomes:
            output.say()
            output.table(["Dataset", "Outcome", "Entry"], [list(one.values()) for one in outcomes[:limit]])
            output.note_the_rest(len(outcomes[:limit]), len(outcomes))
        for heading, items, count in ("Failed", failed, job.failed), ("Skipped", skipped, skipped_count):
            if items:
                output.say()
                output.table([f"{heading} item", "Reason"], [[item.locator, item.error] for item in items])
                output.note_the_rest(len(items), count)

    details = {
        "options": job.options,
        "exitCode": job.exit_code,
        "outcomes": outcomes,
        "failedItems": [{"locator": item.locator, "error": item.error} for item in failed],
        "skippedItems": [{"locator": item.locator, "error": item.error} for item in skipped],
        "events": [{"at": event.at, "name": event.name, "message": event.message} for event in events],
    }
    output.result(job_document(job) | details, draw)


def _facts(job: "Job") -> dict[str, object]:
    from app.cli.progress import tally

    return {
        "Job": f"{job.id} ({job.name})",
        "Kind": job.kind,
        "Status": job.status,
        "Stage": job.failed_stage if job.is_finished else job.stage,
        "Progress": tally(job),
        "Error": job.error,
        "Exit code": None if job.exit_code is None else str(job.exit_code),
        "Options": output.pairs(job.options),
        "Created": output.moment(job.created_at),
        "Started": output.moment(job.started_at),
        "Finished": output.moment(job.finished_at),
        "Cleaned up": output.moment(job.cleaned_at),
    }


@cli.command()
@_job_id
@flags.limit(200, 100_000)
async def log(job_id: int, limit: int) -> None:
    """Show the end of what a zimit crawl's containers printed."""
    from app.cli.runner import administrator
    from app.core.jobs.models import JobLogLine
    from app.core.jobs.queries import get_job

    async with administrator() as viewer:
        job = await get_job(viewer, job_id)
        kept = JobLogLine.filter(job_id=job.id)
        lines, total = [one.text for one in await kept.order_by("-id").limit(limit)][::-1], await kept.count()

    def draw() -> None:
        for line in lines or ["No container has printed anything for this job."]:
            output.say(line)
        output.note_the_rest(len(lines), total)

    output.result({"exitCode": job.exit_code, "total": total, "lines": lines}, draw)


@cli.command()
@_job_id
async def watch(job_id: int) -> int:
    """Follow a job until it ends or pauses, running it here if no worker does."""
    from app.cli.job_runner import run_job
    from app.core.jobs.queries import get_job

    return await run_job(lambda viewer: get_job(viewer, job_id))


@cli.command()
@_job_id
async def pause(job_id: int) -> None:
    """Pause a job, and wait until it has saved its progress."""
    from app.cli.job_runner import report, wait_for
    from app.cli.runner import administrator
    from app.core.jobs.control import pause_job

    async with administrator() as viewer:
        await report(await wait_for(viewer, await pause_job(viewer, job_id)))


@cli.command()
@_job_id
@flags.detach
async def resume(job_id: int, detach: bool) -> int:
    """Carry on with a paused job."""
    from app.cli.job_runner import run_job
    from app.core.jobs.control import resume_job

    return await run_job(lambda viewer: resume_job(viewer, job_id), detach=detach)


@cli.command()
@_job_id
@click.option("--failed", is_flag=True, help="Try the job's failed items again.")
@_source_options
@flags.detach
async def retry(job_id: int, failed: bool, source_options: bool, detach: bool) -> int:
    """Carry on with a failed or cancelled job, or try a job's failed items again."""
    from app.capture.sources.present_options import present_options
    from app.cli.job_runner import run_job
    from app.core.jobs.control import retry_failed_items, retry_job

    options = present_options if source_options else None
    again = retry_failed_items if failed else retry_job
    return await run_job(lambda viewer: again(viewer, job_id, new_options=options), detach=detach)


@cli.command()
@_job_id
@_source_options
@flags.detach
async def restart(job_id: int, source_options: bool, detach: bool) -> int:
    """Start over, as a new job with the same options.

    The old job is cancelled if it is unfinished, and keeps what it captured.
    """
    from app.capture.sources.present_options import present_options
    from app.cli.job_runner import run_job
    from app.core.jobs.control import restart_job

    options = present_options if source_options else None
    return await run_job(lambda viewer: restart_job(viewer, job_id, new_options=options), detach=detach)


@cli.command()
@_job_id
async def cancel(job_id: int) -> None:
    """End a job, and wait until what it has captured is stored."""
    from app.cli.job_runner import report, wait_for
    from app.cli.runner import administrator
    from app.core.jobs.control import cancel_job

    async with administrator() as viewer:
        await report(await wait_for(viewer, await cancel_job(viewer, job_id)))


@cli.command()
@_job_id
@click.option("--give-up", is_flag=True, help="Give up resuming a failed or cancelled job.")
async def cleanup(job_id: int, give_up: bool) -> None:
    """Remove a finished job's temporary files and saved state.

    What it captured is kept, but it cannot be retried afterwards.
    """
    from app.cli.job_runner import job_document
    from app.cli.runner import administrator
    from app.core.jobs.cleanup import clean_up_job

    async with administrator() as viewer:
        job = await clean_up_job(viewer, job_id, give_up=give_up)
    output.result(job_document(job), lambda: output.say(f"Job {job.id} is cleaned up."))
