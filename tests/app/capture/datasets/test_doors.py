import asyncio
import io
import json
import zipfile
from urllib.parse import unquote
from uuid import uuid4

import bagit
import pytest

from app.access.exports.formats import export, format_named
from app.access.exports.selection import select_entry, select_source
from app.capture.datasets.manifest import DatasetFileStatus, DatasetPlatform
from app.core.entries.models import Representation
from app.core.jobs.models import JobItem, JobItemStatus, JobKind, JobStatus
from app.core.visibility import Visibility
from app.infra.errors import Conflict
from app.infra.storage.store import blob_path
from tests.support.commands import Perdure
from tests.support.console import MARKUP
from tests.support.dataset_entries import dataset_entry, manifest_with
from tests.support.factories import make_job, open_to_strangers
from tests.support.families import plain_entry

# The validator is written for older Pythons.
pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:bagit")

NAMES = ["a b/é 雨.csv", "50%25.csv", "50_25.csv", "two\nlines", "../../up", "bagit.txt", "A", "a", "q?*"]
FILES = {name: name.encode() for name in NAMES} | {"empty": b""}


def payload(folder):
    return sorted(path.read_bytes() for path in (folder / "data").rglob("*") if path.is_file())


async def bagged(viewer, entry, folder):
    return await export(await select_entry(viewer, entry.id), format_named("bagit"), str(folder))


async def job_with_outcomes(entry):
    job = await make_job(kind=JobKind.ARCHIVE, status=JobStatus.SUCCEEDED)
    for detail in ({"outcome": "SUCCESS_EXISTING"}, {}):
        await JobItem.create(
            job=job,
            key=uuid4(),
            locator="10.5072/x",
            status=JobItemStatus.DONE,
            entry_id=entry.id,
            detail=detail,
        )
    return job


async def test_a_validator_accepts_the_downloaded_bag_whatever_the_names(api, admin, tmp_path):
    entry = await dataset_entry(admin, FILES, manifest_with(FILES, version="2\nPayload-Oxum: 1.1"))
    shown = (await api("EntryDataset", id=str(entry.id)))["entry"]
    assert (shown["dataset"]["fileCount"], shown["dataset"]["totalSize"]) == (
        10,
        len(b"".join(FILES.values())),
    )
    for file in shown["dataset"]["files"]:
        assert (await api.get(file["artifact"]["downloadUrl"])).body == FILES[file["path"]]
    zipfile.ZipFile(io.BytesIO((await api.get(shown["bagUrl"])).body)).extractall(tmp_path / "out")
    (folder,) = (tmp_path / "out").iterdir()
    assert bagit.Bag(str(folder)).validate()
    assert payload(folder) == sorted(FILES.values())
    places = json.loads((folder / "metadata/entry.json").read_text())["bagPaths"]
    assert (folder / places["50%25.csv"]).read_bytes() == b"50%25.csv"


async def test_a_bundle_is_the_payload_and_published_files_are_to_be_fetched(admin, tmp_path):
    bundled = manifest_with(FILES, bundle=manifest_with({"all.zip": b"PK"}).files[0])
    folder = await bagged(admin, await dataset_entry(admin, {"all.zip": b"PK"}, bundled), tmp_path / "one")
    assert bagit.Bag(str(folder)).validate()
    assert payload(folder) == [b"PK"]

    manifest = manifest_with({"a b.csv": b"12"}, archiveorg_item="rain")
    manifest.files[0].archiveorg_path = "a b.csv"
    folder = await bagged(admin, await dataset_entry(admin, {}, manifest), tmp_path / "two")
    ((url, size, path),) = bagit.Bag(str(folder)).fetch_entries()
    assert (unquote(url), size) == ("https://archive.org/download/rain/a b.csv", "2")
    (folder / path).write_bytes(b"12")
    assert bagit.Bag(str(folder)).validate()


async def test_only_a_whole_dataset_makes_a_bag(api, admin, tmp_path):
    manifest = manifest_with({"a": b"1", "b": b"lost from the store"})
    lost = await dataset_entry(admin, {"a": b"1", "b": b"lost from the store"}, manifest)
    blob_path(manifest.files[1].sha256).unlink()
    manifest.files[1].status = DatasetFileStatus.MISMATCH
    partial, page = await dataset_entry(admin, {"a": b"1"}, manifest), await plain_entry(admin, "Page")
    for entry, words in ((lost, b"missing from the store"), (partial, b"incomplete"), (page, b"one dataset")):
        reply = await api.get(f"/exports/entries/{entry.id}/bagit")
        assert (reply.status, words in reply.body) == (409, True)
    assert (await api("EntryDataset", id=str(partial.id)))["entry"]["bagUrl"] is None
    with pytest.raises(Conflict, match="one dataset"):
        await export(await select_source(admin, "a"), format_named("bagit"), str(tmp_path))


async def test_datasets_are_found_by_platform_and_id_and_their_manifests_are_content(api, admin):
    await dataset_entry(admin, {"a": b"1"}, visibility=Visibility.PUBLIC)
    other = manifest_with(
        {}, platform=DatasetPlatform.ZENODO, domain="z.test:8080", platform_id="12", title="Z"
    )
    await dataset_entry(admin, {}, other)
    await plain_entry(admin, "Page")

    async def found(client=api, **wanted):
        return (await client("FindDatasets", **wanted))["entries"]["nodes"]

    for spelt in ("doi:10.5072/FK2/RAIN", " 10.5072/fk2/rain", "https://doi.org/10.5072/FK2/RAIN"):
        assert [one["title"] for one in await found(platform="DATAVERSE", platformId=spelt)] == ["Rainfall"]
    assert [one["title"] for one in await found(platform="ZENODO") + await found(platformId="12")] == [
        "Z",
        "Z",
    ]
    for wrong in ("2", ".*", "('\\\0", ""):
        assert await found(platformId=wrong) == []
    assert await found(platform="FIGSHARE", platformId="12") == []
    await open_to_strangers(content=False)
    assert [one["dataset"] for one in await found(api.stranger, platform="DATAVERSE")] == [None]


async def test_the_command_line_speaks_of_datasets_in_words(admin, home, tmp_path):
    entry = await dataset_entry(admin, FILES)
    await plain_entry(admin, "Page")
    job, perdure = await job_with_outcomes(entry), Perdure(home)
    watched, shown, listed, bag = await asyncio.gather(
        asyncio.to_thread(perdure.run, "jobs", "watch", job.id),
        asyncio.to_thread(perdure.json, "jobs", "show", job.id),
        asyncio.to_thread(perdure.json, "entries", "list", "--platform", "dataverse"),
        asyncio.to_thread(perdure.json, "export", "--entry", entry.id, "--format", "bagit", "-o", tmp_path),
    )
    assert "Dataset: success-existing." in watched.stdout
    assert shown["outcomes"] == [
        {"locator": "10.5072/x", "outcome": "success-existing", "entry": str(entry.id)}
    ]
    assert [one["id"] for one in listed["entries"]] == [str(entry.id)]
    assert bagit.Bag(bag["path"]).validate()


async def test_the_console_shows_each_files_state_and_the_outcome(console, admin):
    contents = {MARKUP: b"1", "gauges/" + "x" * 90: b"22"}
    manifest = manifest_with(contents | {"lost.csv": b"3"}, description=MARKUP, creators=[MARKUP])
    manifest.files[2].status, manifest.files[2].error = DatasetFileStatus.MISSING, "It answered 404."
    await console.open(f"/entries/{(await dataset_entry(admin, contents, manifest)).id}", admin)
    states = console.tab.get_by_role("list", name="Manifest").locator(".badge")
    assert await states.all_inner_texts() == ["Verified", "Verified", "Missing"]
    await console.sees("This dataset is incomplete")
    await console.is_sound()
    single = await dataset_entry(admin, {"a.csv": b"1"}, representation=Representation.FILE)
    await console.open(f"/entries/{single.id}")
    await console.sees("Download as BagIt")
    await console.open(f"/jobs/{(await job_with_outcomes(single)).id}")
    await console.sees("success-existing")
