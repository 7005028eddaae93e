from app.core.entries.deletion import start_deletion
from app.core.jobs.models import JobStatus
from tests.support.workers import finished


async def delete(viewer, entry):
    job = await finished(await start_deletion(viewer, entry.id))
    assert job.status is JobStatus.SUCCEEDED, job.error
    return job
