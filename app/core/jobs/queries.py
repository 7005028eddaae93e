"""Finding jobs."""

from tortoise.functions import Count
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.jobs.models import Job, JobStatus
from app.infra.errors import NotFound


def visible_jobs(viewer: Viewer) -> QuerySet[Job]:
    """The jobs that people started, without the subjobs into which workers split them."""
    jobs = Job.filter(parent_id__isnull=True)
    if viewer.is_admin:
        return jobs
    return jobs.filter(owner_id=viewer.user_id) if viewer.user_id else jobs.filter(id__in=[])


def may_see(viewer: Viewer, job: Job) -> bool:
    """The rule of `visible_jobs`, for a job already loaded."""
    return job.parent_id is None and viewer.is_owner_or_admin(job.owner_id)


async def get_job(viewer: Viewer, job_id: int) -> Job:
    job = await visible_jobs(viewer).get_or_none(id=job_id) if 0 < job_id < 2**63 else None
    if job is None:
        raise NotFound(f"There is no job {job_id}; `perdure jobs` lists them.", "id")
    return job


async def count_by_status(viewer: Viewer) -> dict[JobStatus, int]:
    rows = (
        await visible_jobs(viewer).annotate(jobs=Count("id")).group_by("status").values_list("status", "jobs")
    )
    return dict.fromkeys(JobStatus, 0) | dict(rows)
