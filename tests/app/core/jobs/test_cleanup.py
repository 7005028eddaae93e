from uuid import uuid4

import pytest

from app.core.jobs.cleanup import clean_up_job
from app.core.jobs.control import retry_failed_items, retry_job
from app.core.jobs.models import Job, JobFile, JobItem
from app.infra.errors import Conflict, NotFound
from app.infra.storage.files import make_folder
from app.infra.storage.store import job_folder
from tests.support.factories import make_entry, make_job, make_user


def leave_file(job_id, name="cookies"):
    make_folder(job_folder(job_id))
    (job_folder(job_id) / name).write_text("left")
    return job_folder(job_id) / name


async def test_cleanup_removes_state_and_keeps_what_was_captured(api, admin):
    job_id = (await make_entry({"/": "<p>Kept"})).job_id
    await Job.filter(id=job_id).update(status="PARTIAL", checkpoint={"roots": ["a"]})
    for status, error in [("DONE", None), ("PENDING", None), ("FAILED", "No answer.")]:
        await JobItem.create(job_id=job_id, key=uuid4(), locator=status, status=status, error=error)
    leave_file(job_id)
    first, again = [(await api("JobCleanup", id=job_id))["jobCleanup"]["job"] for _ in range(2)]
    assert first == again and first["cleanupStatus"] == "CLEANED" and first["cleanedAt"]
    assert not job_folder(job_id).exists() and (await Job.get(id=job_id)).checkpoint == {}
    assert await JobItem.all().values_list("locator", flat=True) == ["FAILED"]
    (snapshot,) = (await api("Snapshots"))["snapshots"]["nodes"]
    assert (await api.get(snapshot["rawUrl"])).body == b"<p>Kept"
    with pytest.raises(Conflict, match="jobs restart"):
        await retry_failed_items(admin, job_id)


async def test_a_job_that_may_resume_is_refused_unless_that_is_given_up(admin):
    for status in ("QUEUED", "RUNNING", "RETRYING", "PAUSED"):
        with pytest.raises(Conflict, match="may still resume"):
            await clean_up_job(admin, (await make_job(status=status)).id, give_up=True)
    for status in ("FAILED", "CANCELLED"):
        job = await make_job(status=status)
        file = leave_file(job.id)
        with pytest.raises(Conflict, match="--give-up"):
            await clean_up_job(admin, job.id)
        assert file.exists()
        await clean_up_job(admin, job.id, give_up=True)
        assert not file.exists()
        with pytest.raises(Conflict, match="jobs restart"):
            await retry_job(admin, job.id)


async def test_a_warc_that_is_not_stored_yet_is_never_removed(admin):
    job = await make_job(status="FAILED")
    file = leave_file(job.id, "a.warc.gz")
    await JobFile.create(job=job, name=file.name, committed=4)
    with pytest.raises(Conflict, match="not stored yet"):
        await clean_up_job(admin, job.id, give_up=True)
    assert file.exists() and (await Job.get(id=job.id)).cleaned_at is None


async def test_another_users_job_is_not_found(admin):
    with pytest.raises(NotFound):
        await clean_up_job(await make_user(), (await make_job(status="SUCCEEDED")).id)
