"""From records in a WARC to result files, search, changes and replay."""

import zipfile

import pytest

from app.capture.harvest.models import FailedRecord
from app.core.entries.creation import create_entry
from app.core.entries.models import Artifact, Entry
from app.core.entry_kinds import EntityKind, SourceKind
from app.core.jobs import control, lifecycle
from app.core.jobs.models import Job, JobFile, JobKind, JobStage
from app.core.visibility import Visibility
from app.index.changes.models import Change
from app.index.snapshots.models import Snapshot
from app.infra.storage.files import make_folder
from app.infra.storage.store import blob_path
from jobs.capture.harvest.result_files import seal_harvest
from jobs.capture.shared.recorder import Recorder
from jobs.index.changes.steps import compare_pages
from jobs.index.snapshots.file import index_file
from jobs.index.snapshots.steps import index_entries
from jobs.worker.attempt import Attempt
from jobs.worker.context import JobContext, JobFailed, Step
from tests.support.factories import make_job


def record(title, rights="Closed", stamp=1):
    return f'<record modification="{stamp}"><title>{title}</title><rights>{rights}</rights></record>'.encode()


@pytest.fixture
def harvest(admin, parsers):
    """Stores the given records (None for a deletion) through every stage after the capture."""

    async def run(records, *, failed=None, stops=False, corrected_by=None, job=None):
        async def capture(context):
            entry = await Entry.get_or_none(job_id=context.job.id) or await create_entry(
                context.job,
                identity="catalogue",
                title="Catalogue",
                source_kind=SourceKind.CATALOGUE,
                entity_kind=EntityKind.CATALOGUE,
                visibility=Visibility.PRIVATE,
            )
            make_folder(context.folder)
            recorder = Recorder(context.folder, f"attempt-{context.job.attempt}", {})
            for identifier, xml in records.items():
                url = f"http://a.test/?id={identifier}"
                await (
                    recorder.record(url, identifier, xml, corrected_by)
                    if xml
                    else recorder.deletion(url, identifier)
                )
            for offset in recorder.offsets(last=True):
                await JobFile.create(
                    job_id=context.job.id, name=offset.name, committed=offset.size, closed=True
                )
            recorder.close()
            for locator, received in (failed or {}).items():
                await FailedRecord.create(
                    entry=entry, locator=locator, reason="Bad\n\x1btag.", received=received
                )
                await context.log("page_failed", "Page 1 answered 500.")
            if stops:
                raise JobFailed("The endpoint is gone.")

        after = {JobStage.STORE: seal_harvest, JobStage.INDEX: index_entries, JobStage.DIFF: compare_pages}
        steps = {
            JobKind.HARVEST: [
                Step(JobStage.CAPTURE, capture),
                *(Step(*one, always=True) for one in after.items()),
            ],
            JobKind.INDEX_FILE: [Step(JobStage.INDEX, index_file)],
        }

        async def perform(job_id):
            if claimed := await lifecycle.claim(job_id):
                await Attempt(JobContext(claimed, parsers, perform), steps[claimed.kind]).perform()

        job = job or await make_job(kind=JobKind.HARVEST)
        await perform(job.id)
        job = await Job.get(id=job.id)
        assert job.status == ("FAILED" if stops else "SUCCEEDED"), job.error
        return job

    return run


async def files_of(job):
    artifacts = await Artifact.filter(entry__job_id=job.id).exclude(role="WEB_ARCHIVE")
    return {artifact.path: blob_path(artifact.blob_id) for artifact in artifacts}


def members(path):
    with zipfile.ZipFile(path) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


async def changes():
    found = await Change.filter(significance="CONTENT").order_by("url", "captured_at")
    return [(change.url.partition("=")[2], change.kind) for change in found]


async def test_the_result_has_each_record_and_each_failure(harvest):
    records = {"../a": record("A"), "../A": record("B"), "gone": None}
    files = await files_of(await harvest(records, failed={"position 3": b"<a></b>", "oai:4": None}))
    assert members(files["records.zip"]) == {"000001-_a.xml": record("A"), "000002-_A.xml": record("B")}
    assert members(files["errors.zip"]) == {"000001-position_3.xml": b"<a></b>", "000002-oai_4.xml": b""}
    report = files["errors.txt"].read_text()
    for line in ("stored: 2\n", "failed: 2\n", "Page 1 answered 500.", "position 3: Bad tag. (000001-"):
        assert line in report


async def test_a_retry_replaces_the_result_and_frees_the_old_one(harvest, admin):
    job = await harvest({"1": record("A")}, stops=True)
    old = (await files_of(job))["records.zip"]
    await control.retry_job(admin, job.id)
    files = await files_of(await harvest({"2": record("B")}, job=job))
    assert list(files) == ["records.zip"]
    assert list(members(files["records.zip"]).values()) == [record("A"), record("B")]
    assert not old.exists()


async def test_an_empty_harvest_succeeds_and_what_follows_it_is_new(harvest):
    await harvest({}, stops=True)
    assert not await Entry.exists()
    assert members((await files_of(await harvest({})))["records.zip"]) == {}
    await harvest({"1": record("A")})
    assert await changes() == [("1", "ADDED")]


async def test_records_are_added_only_after_a_complete_harvest_and_never_move(harvest):
    same = record("A long study of the night sky")
    await harvest({"1": same}, stops=True)
    await harvest({"1": same, "2": record("B")})
    await harvest({"1": None, "2": record("B", stamp=2), "3": same, "4": None})
    assert await changes() == [("1", "REMOVED"), ("3", "ADDED")]


async def test_fetching_failed_records_again_is_no_complete_harvest(harvest):
    for records in ({}, {"1": record("A")}):
        await harvest(records, job=await make_job(kind=JobKind.HARVEST, options={"only_failed": [1]}))
    assert await Entry.all().count() == 1
    await harvest({"2": record("B")})
    assert await changes() == []


async def test_the_same_edit_to_every_record_is_content_in_each(harvest):
    for rights in ("Closed", "Open"):
        await harvest({str(n): record(f"Study {n}", rights) for n in range(8)})
    assert await changes() == [(str(n), "EDITED") for n in range(8)]
    assert {change.summary for change in await Change.all()} == {"“Closed” became “Open” under “rights”."}


async def test_a_record_is_found_by_its_values_and_replayed_as_a_page(harvest, api):
    xml = record("Nocturne &lt;script>")
    await harvest({"1": xml, "2": None}, corrected_by="ann")
    assert (await api("Search", query="nocturne"))["search"]["totalCount"] == 1
    assert (await api("Search", query="rights"))["search"]["totalCount"] == 0
    query = "query($id: ID!) { snapshot(id: $id) { rawUrl replayUrl } }"
    kept, gone = [
        {
            name: url.removeprefix(api.url)
            for name, url in (await api(query, id=str(one.id)))["snapshot"].items()
        }
        for one in await Snapshot.all().order_by("url")
    ]
    assert (await api.get(kept["rawUrl"])).body == xml
    page = (await api.get(kept["replayUrl"])).body.decode()
    assert '<dt>title</dt><dd dir="auto">Nocturne &lt;script&gt;</dd>' in page
    assert "corrected by ann" in page
    deleted = await api.get(gone["replayUrl"])
    assert (deleted.status, b"deleted record" in deleted.body) == (410, True)
