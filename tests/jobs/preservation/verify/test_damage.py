import io
import json
import os
import shutil
import zipfile
from pathlib import Path

import pytest

from app.core.entries.models import Artifact, Loan
from app.core.jobs.cleanup import clean_up_job
from app.core.jobs.models import Job, JobItem, JobStatus
from app.index.snapshots.models import Snapshot
from app.infra.db.sql import fetch
from app.infra.storage.models import Blob
from app.infra.storage.store import blob_path
from app.preservation.replica.start import forget_replica, start_replication
from app.preservation.verify import Side, last_verifications, repair_obstacle, start_verify
from tests.support.factories import make_entry
from tests.support.ocfl_objects import flip
from tests.support.workers import finished, until

CARRY_OVER = next((Path(__file__).parents[4] / "migrations").glob("*_damage.sql")).read_text()


@pytest.fixture
async def artifact(admin, local_worker):
    return await Artifact.get(entry_id=(await make_entry({"/": "<title>Fees</title><p>Ten"})).id)


@pytest.fixture
async def copied(artifact, admin, tmp_path):
    await finished(await start_replication(admin, tmp_path / "copy"))
    await until(lambda: fetch("SELECT 1 WHERE NOT EXISTS (SELECT FROM pending_change)"))
    return next((tmp_path / "copy").rglob(Path(artifact.path).name))


async def check(admin, **options):
    return await finished(await start_verify(admin, **options))


async def faults(admin):
    return {one.side: one.faults for one in await last_verifications(admin)}


async def test_damage_outlasts_its_check_and_is_told_at_every_door_until_repaired(
    artifact, copied, admin, api
):
    entry, borrower = artifact.entry_id, await make_entry({"/b": "<p>Other"}, day=1)
    await Loan.create(entry_id=borrower.id, lender_id=entry, blob_id=artifact.blob_id)
    snapshot = await Snapshot.get(entry_id=entry)
    flip(blob_path(artifact.blob_id))
    await clean_up_job(admin, (await check(admin, only=Side.STORE)).id)
    assert await faults(admin) == {Side.STORE: 1}
    assert await repair_obstacle(admin) is None

    async def told(entry_id):
        report = (await api("EntryDamage", id=str(entry_id)))["entry"]["damageReport"]
        return [(one["path"], one["damage"]) for one in report["files"]]

    assert (await told(entry), await told(borrower.id)) == ([(artifact.path, "DAMAGED")], [(None, "DAMAGED")])
    file = await api.get(f"/files/{entry}/{artifact.path}")
    assert (file.body, file.headers["X-Archive-Damaged"]) == (
        blob_path(artifact.blob_id).read_bytes(),
        "damaged",
    )
    for form in ("zip", "wacz"):
        export = await api.get(f"/exports/entries/{entry}/{form}")
        package = zipfile.ZipFile(io.BytesIO(export.body))
        (log,) = (name for name in package.namelist() if name.endswith("logs/damaged.jsonl"))
        assert (
            json.loads(package.read(log))["path"] == artifact.path and "X-Archive-Damaged" in export.headers
        )

    repair = await check(admin, only=Side.STORE, repair=True)
    await clean_up_job(admin, repair.id)
    assert (
        await JobItem.filter(job_id=repair.id).count() == (await last_verifications(admin))[0].repaired == 1
    )
    assert (await told(entry), await told(borrower.id), await faults(admin)) == ([], [], {Side.STORE: 0})
    raw = f"/raw/{entry}/{snapshot.id}"
    assert "X-Archive-Damaged" not in (await api.get(raw)).headers
    await Blob.filter(sha256=artifact.blob_id).update(damage="DAMAGED")
    assert "X-Archive-Damaged" in (await api.get(raw)).headers


@pytest.mark.parametrize(("harm", "word"), [(flip, "damaged"), (os.unlink, "missing")])
async def test_an_export_finds_damage_that_no_check_has(artifact, admin, api, harm, word):
    file = blob_path(artifact.blob_id)
    sound = file.read_bytes()
    harm(file)
    assert (await api.get(f"/exports/entries/{artifact.entry_id}/zip")).headers["X-Archive-Damaged"] == word
    assert await repair_obstacle(admin) == "NO_REPLICA"
    file.write_bytes(sound)
    await check(admin)
    assert await repair_obstacle(admin) == "NO_FAULT"


async def test_a_repair_that_must_fail_is_known_and_a_forgotten_copy_has_no_faults(
    artifact, copied, admin, tmp_path
):
    flip(copied)
    await check(admin)
    assert await repair_obstacle(admin) is None
    flip(blob_path(artifact.blob_id))
    await clean_up_job(admin, (await check(admin)).id)
    assert await repair_obstacle(admin) == "BEYOND_REPAIR"
    stopped = await check(admin)
    await Job.filter(id=stopped.id).update(status=JobStatus.FAILED, checkpoint={})
    assert await faults(admin) == {Side.COPY: 1, Side.STORE: 1}
    shutil.move(tmp_path / "copy", tmp_path / "away")
    assert await repair_obstacle(admin) == "REPLICA_GONE"
    await forget_replica(admin)
    assert await faults(admin) == {Side.STORE: 1}


async def test_what_the_first_release_had_found_is_carried_over(artifact, admin):
    other = await Artifact.get(entry_id=(await make_entry({"/b": "<p>Other"}, day=1)).id)
    sound = blob_path(other.blob_id).read_bytes()
    flip(blob_path(other.blob_id))
    await check(admin)
    blob_path(other.blob_id).write_bytes(sound)
    blob_path(artifact.blob_id).unlink()
    last = await check(admin)
    await clean_up_job(admin, last.id)
    await Job.filter(id=last.id).update(checkpoint={})
    await Blob.all().update(damage=None)
    await Blob._meta.db.execute_script(f"DROP INDEX blob_damaged; {CARRY_OVER}")
    assert await Blob.filter(damage__isnull=False).values_list("sha256", "damage") == [
        (artifact.blob_id, "MISSING")
    ]
    assert (await last_verifications(admin))[0][2:4] == (1, 1)
