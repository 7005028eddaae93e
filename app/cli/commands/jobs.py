from typing import TYPE_CHECKING

import click

from app.cli import flags, output
from app.cli.command import group

if TYPE_CHECKING:
    from app.jobs.models import Job

_job_id = click.argument("job_id", metavar="ID", type=int)


@group()
def cli() -> None:
    """List, follow, retry and cancel jobs."""


@cli.command("list")
@click.option("--status", type=flags.JOB_STATUS, multiple=True, help="Only this status. May be repeated.")
@flags.only_source
@flags.limit(20, 10_000)
async def list_(status: tuple[str, ...], source: str | None, limit: int) -> None:
    """List jobs, newest first."""
    from app.cli.progress import tally
    from app.cli.running import administrator
    from app.cli.waiting import job_document
    from app.jobs.queries import count_by_status, visible_jobs
    from app.sources.service import get_source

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
    """Show a job, with its failed items and the end of its log."""
    from app.cli.running import administrator
    from app.cli.waiting import job_document
    from app.jobs.models import JobEvent, JobItem, JobItemStatus
    from app.jobs.queries import get_job

    async with administrator() as viewer:
        job = await get_job(viewer, job_id)
        failed = await JobItem.filter(job_id=job.id, status=JobItemStatus.FAILED).order_by("id").limit(limit)
        events = (await JobEvent.filter(job_id=job.id).order_by("-id").limit(limit))[::-1]

    def draw() -> None:
        output.facts(_facts(job))
        if events:
            output.say()
            output.table(["Time", "Event"], [[output.moment(e.at), e.message] for e in events])
        if failed:
            output.say()
            output.table(["Failed item", "Reason"], [[item.locator, item.error] for item in failed])
            output.note_the_rest(len(failed), job.failed)

    details = {
        "options": job.options,
        "failedItems": [{"locator": item.locator, "error": item.error} for item in failed],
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
        "Options": output.pairs(job.options),
        "Created": output.moment(job.created_at),
        "Started": output.moment(job.started_at),
        "Finished": output.moment(job.finished_at),
    }


@cli.command()
@_job_id
async def watch(job_id: int) -> int:
    """Follow a job to its end, running it here if no worker does."""
    from app.cli.waiting import run_job
    from app.jobs.queries import get_job

    return await run_job(lambda viewer: get_job(viewer, job_id))


@cli.command()
@_job_id
@flags.detach
async def retry(job_id: int, detach: bool) -> int:
    """Carry on with a failed or cancelled job."""
    from app.cli.waiting import run_job
    from app.jobs.control import retry_job

    return await run_job(lambda viewer: retry_job(viewer, job_id), detach=detach)


@cli.command()
@_job_id
async def cancel(job_id: int) -> None:
    """End a job, and wait until what it has captured is stored."""
    from app.cli.running import administrator
    from app.cli.waiting import report, wait_for
    from app.jobs.control import cancel_job

    async with administrator() as viewer:
        report(await wait_for(viewer, await cancel_job(viewer, job_id)))
