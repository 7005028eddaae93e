from app.core.jobs.models import JobItem, JobItemStatus
from jobs.worker.run import JobFailed, Run


async def require_archives(run: Run) -> None:
    """An import with some refused files is partial. One with nothing else has failed."""
    if not run.job.options["has_files"]:
        refused = await JobItem.filter(job_id=run.job.id, status=JobItemStatus.FAILED).order_by("id").first()
        raise JobFailed(
            f"Nothing was imported. {refused.locator}: {refused.error}" if refused else "No file was given."
        )
