"""The first step of an import, whose files were stored before its job was queued."""

from app.core.jobs.models import JobItem, JobItemStatus
from jobs.worker.context import JobContext, JobFailed


async def require_archives(context: JobContext) -> None:
    """Fail an import in which every file was refused. If only some were, it ends as partial."""
    if not context.job.options["has_files"]:
        refused = (
            await JobItem.filter(job_id=context.job.id, status=JobItemStatus.FAILED).order_by("id").first()
        )
        raise JobFailed(
            f"Nothing was imported. {refused.locator}: {refused.error}" if refused else "No file was given."
        )
