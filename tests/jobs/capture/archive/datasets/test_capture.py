import gzip
import hashlib
import io
import json
import zipfile

import pytest
from aiohttp import web
from hypothesis import given
from hypothesis import strategies as st

from app.capture.datasets.manifest import DatasetFile
from app.core.entries.models import Artifact, Entry
from app.core.jobs.control import retry_failed_items
from app.core.jobs.models import JobItem
from app.index.changes.models import Change
from app.index.search.request import SearchRequest
from app.index.search.service import search
from app.index.snapshots.models import Snapshot
from jobs.capture.archive.datasets.fileset import distinct_names
from jobs.capture.archive.datasets.members import checked_members
from jobs.capture.shared import fetcher
from tests.support import archiveorg
from tests.support.archiving import archived_entry, files_of, run_archive
from tests.support.factories import make_user
from tests.support.repositories import ArchiveOrg, Dataverse, Figshare, Held, InvenioRdm, Zenodo
from tests.support.site import html, redirect, reply, serve_site
from tests.support.workers import finished

BUNDLED = {"strategy": "WEB_FILESET_BUNDLED"}


@pytest.fixture
def serve(local_worker, site, configure, monkeypatch):
    monkeypatch.setattr(fetcher, "RETRY_SECONDS", (0,))

    def start(*files, platform=Dataverse, **settings):
        repository = platform(site, files or pair())
        configure(**repository.settings, host_delay_seconds=0, **settings)
        return repository

    return start


def pair(**second):
    return Held("notes.txt", b"Read me."), Held("raw/levels.csv", b"1,2\n3,4\n", **second)


async def outcome(job):
    return (await JobItem.get(job_id=job.id)).detail["outcome"]


def listed(entry, field="status"):
    return [file[field] for file in entry.metadata["dataset"]["files"]]


@pytest.mark.parametrize("platform", [Dataverse, Zenodo, InvenioRdm, Figshare, ArchiveOrg])
async def test_a_dataset_is_kept_whole_beside_its_landing_page(serve, admin, platform):
    repository = serve(platform=platform)
    entry = await archived_entry(admin, repository.doi or repository.url)
    kept = await files_of(entry, "DATA")
    assert kept == {f"files/{file.path}": file.content for file in repository.files}
    assert (entry.representation, entry.metadata["outcome"]) == ("FILESET", "SUCCESS")
    assert entry.identity.key.startswith(f"dataset:{entry.metadata['dataset']['platform'].lower()}:127.0.0.1")
    for file in entry.metadata["dataset"]["files"]:
        assert file["status"] == "VERIFIED" and file["fetchedUrl"] and file["fetchedAt"]
        for name in ("md5", "sha1", "sha256"):
            assert file[name] == hashlib.new(name, kept[file["artifactPath"]]).hexdigest()
    assert json.loads((await files_of(entry, "MANIFEST"))["manifest.json"]) == entry.metadata["dataset"]
    assert await files_of(entry, "RAW_JSON") and await files_of(entry, "WEB_ARCHIVE")
    assert entry.metadata["citation"]["citation_title"] == ["Tide gauges"]
    pages = await Snapshot.all().values_list("page_id", flat=True)
    assert len(set(pages)) == len(pages) >= 2 and not await Change.exists(before_id__isnull=False)


async def test_it_is_found_by_its_metadata_and_file_names(serve, admin):
    repository = serve()
    entry = await archived_entry(admin, repository.url)
    for words in ("gauges", "Marsh", "silt", "tides", repository.doi, "levels.csv"):
        hits = (await search(admin, SearchRequest(words))).hits
        assert entry.id in [hit.snapshot.entry_id for hit in hits], words


async def test_an_ordinary_page_costs_one_request(serve, admin, site):
    site["/news"] = html("News")
    assert (await archived_entry(admin, f"{site.url}/news")).entity_kind == "PAGE"
    assert site.hits == {"/news": 1}


def hang_up(request):
    request.transport.close()
    return web.Response()


@pytest.mark.parametrize("page", [reply(status=202), reply("No robots", 403), hang_up])
async def test_the_api_is_asked_although_the_landing_page_fails(serve, admin, site, page):
    repository = serve()
    site[repository.url.removeprefix(site.url)] = page
    entry = await archived_entry(admin, repository.doi)
    assert len(await files_of(entry, "DATA")) == 2 and not await files_of(entry, "WEB_ARCHIVE")


async def test_one_file_makes_a_file_entry_even_if_it_is_a_zip(serve, admin):
    with zipfile.ZipFile(packed := io.BytesIO(), "w") as package:
        package.writestr("inner.txt", "x")
    entry = await archived_entry(admin, serve(Held("all.zip", packed.getvalue())).url)
    assert (entry.representation, entry.metadata["outcome"]) == ("FILE", "SUCCESS_FILE")
    assert await files_of(entry, "PRIMARY_MEDIA") == {"files/all.zip": packed.getvalue()}


async def test_odd_and_repeated_names_overwrite_nothing(serve, admin):
    names = ["a.txt", "a.txt", "a-2.txt", "../../manifest.json", "A.TXT", "x" * 300, "x" * 301]
    files = [Held(name, b"%d" % number) for number, name in enumerate(names)]
    entry = await archived_entry(admin, serve(*files, platform=Figshare).url)
    kept = await files_of(entry, "DATA")
    assert [kept[path] for path in listed(entry, "artifactPath")] == [file.content for file in files]
    assert kept["files/a-2.txt"] == b"2" and await files_of(entry, "MANIFEST")


@given(st.lists(st.text("aA./\\-2 \0é", max_size=6), max_size=8))
def test_names_are_always_distinct_and_stay_inside(paths):
    names = distinct_names([DatasetFile(path=path, platform_url="") for path in paths])
    assert len({name.casefold() for name in names}) == len(paths)
    assert all(part not in ("", ".", "..") for name in names for part in name.split("/"))


@pytest.mark.parametrize(
    ("switch", "expected", "state", "downloads"),
    [
        ("corrupt", "CHECKSUM_MISMATCH", "MISMATCH", 2),
        ("dropped", "FILE_MISSING", "MISSING", 1),
        ("restricted", "PLATFORM_RESTRICTED", "RESTRICTED", 0),
    ],
)
async def test_a_lacking_file_fails_the_item_and_a_retry_mends_the_entry(
    serve, admin, switch, expected, state, downloads
):
    good, bad = pair(algorithm="SHA-512", **{switch: True})
    job = await run_archive(admin, serve(good, bad).url)
    entry = await Entry.get()
    assert (job.status, await outcome(job), entry.metadata["outcome"]) == ("FAILED", expected, expected)
    assert entry.metadata["incomplete"] and listed(entry) == ["VERIFIED", state]
    assert list(await files_of(entry, "DATA")) == ["files/notes.txt"] and len(bad.downloads) == downloads
    setattr(bad, switch, False)
    job = await finished(await retry_failed_items(admin, job.id))
    mended = await Entry.get()
    assert (job.status, await outcome(job), mended.id) == ("SUCCEEDED", "SUCCESS", entry.id)
    assert not mended.metadata["incomplete"] and len(good.downloads) == 1
    roles = await Artifact.all().order_by("role").values_list("role", flat=True)
    assert roles == ["DATA", "DATA", "DESCRIPTION", "MANIFEST", "RAW_JSON", "WEB_ARCHIVE"]


async def test_a_wrong_size_is_a_mismatch_without_any_checksum(serve, admin):
    job = await run_archive(admin, serve(*pair(algorithm=None, listed={"filesize": 9})).url)
    assert await outcome(job) == "CHECKSUM_MISMATCH" and "lists 9" in job.error


@pytest.mark.parametrize(
    ("settings", "options", "second", "expected"),
    [
        ({"dataset_max_files": 1}, {}, {}, "TOO_MANY_FILES"),
        ({"dataset_max_bytes": 50_000}, {}, {}, "TOO_LARGE_SIZE"),
        ({}, {"max_bytes": 50_000}, {}, "TOO_LARGE_SIZE"),
        ({"dataset_max_bytes": 50_000}, {}, {"filesize": 5}, "TOO_LARGE_SIZE"),
        ({}, {"max_bytes": 50_000}, {"filesize": 5}, "TOO_LARGE_SIZE"),
    ],
)
async def test_limits_hold_before_and_during_the_download(serve, admin, settings, options, second, expected):
    large = Held("large", bytes(60_000), listed=second)
    job = await run_archive(admin, serve(Held("small", b"1"), large, **settings).url, **options)
    assert (job.status, await outcome(job)) == ("FAILED", expected)
    assert len(large.downloads) == len(second) and not await Entry.exists()


async def test_what_a_platform_refuses_has_an_outcome(serve, admin, site):
    zenodo = serve(platform=Zenodo)
    assert await outcome(await run_archive(admin, zenodo.concept_url)) == "PLATFORM_SCOPE"
    assert await outcome(await run_archive(admin, zenodo.concept_url, latest_version=True)) == "SUCCESS"
    assert await outcome(await run_archive(admin, f"{site.url}/records/9")) == "PLATFORM_404"
    assert await outcome(await run_archive(admin, f"{site.url}/none", kind="DATASET")) == "PLATFORM_404"
    zenodo.access = "restricted"
    assert await outcome(await run_archive(admin, zenodo.url)) == "PLATFORM_RESTRICTED"
    site["/api/records/1002"] = reply(status=500)
    assert await outcome(await run_archive(admin, zenodo.url)) == "FAILED"


async def test_a_held_version_is_not_downloaded_again(serve, admin):
    repository = serve()
    job = await run_archive(admin, repository.url, repository.doi)
    entry, items = await Entry.get(), await JobItem.filter(job_id=job.id)
    assert {(item.detail["outcome"], item.entry_id) for item in items} == {
        ("SUCCESS", entry.id),
        ("SUCCESS_EXISTING", entry.id),
    }
    public = await archived_entry(admin, repository.url, visibility="PUBLIC")
    assert await files_of(public, "DATA") == await files_of(entry, "DATA")
    assert [len(file.downloads) for file in repository.files] == [1, 1]
    repository.versions["2.0"] = repository.files[:1]
    assert (await archived_entry(admin, repository.url)).identity_id == entry.identity_id


@pytest.mark.parametrize(
    ("visibility", "expected", "downloads"), [("UNLISTED", "SUCCESS", 2), ("PUBLIC", "SUCCESS_EXISTING", 1)]
)
async def test_only_what_a_user_may_see_counts_as_held(serve, admin, visibility, expected, downloads):
    repository = serve(allowed_networks="127.0.0.1/32")
    await archived_entry(admin, repository.url, visibility=visibility)
    job = await run_archive(await make_user(), repository.url)
    assert (await outcome(job), len(repository.files[0].downloads)) == (expected, downloads)


async def test_an_item_without_versions_is_fetched_again_where_it_has_changed(serve, admin):
    same, changed = (repository := serve(platform=ArchiveOrg)).files
    await archived_entry(admin, repository.url)
    changed.content = b"5,6\n7,8\n"
    entry = await archived_entry(admin, repository.url)
    assert changed.content in (await files_of(entry, "DATA")).values() and len(same.downloads) == 1


async def test_a_bundle_is_stored_once_and_checked_inside(serve, admin):
    repository = serve()
    entry = await archived_entry(admin, repository.url, **BUNDLED)
    assert await files_of(entry, "BUNDLE") == {"bundle.zip": repository.bundle.content}
    assert listed(entry) == ["VERIFIED"] * 2 and not await files_of(entry, "DATA")
    assert await outcome(await run_archive(admin, repository.url, **BUNDLED)) == "SUCCESS_EXISTING"
    await archived_entry(admin, repository.url, visibility="PUBLIC", **BUNDLED)
    assert [len(file.downloads) for file in (repository.bundle, *repository.files)] == [1, 0, 0]


@pytest.mark.parametrize(
    ("switch", "expected"), [("corrupt", "CHECKSUM_MISMATCH"), ("left_out", "FILE_MISSING")]
)
async def test_a_faulty_bundle_is_no_success(serve, admin, switch, expected):
    repository = serve(*pair(**{switch: True}))
    job = await run_archive(admin, repository.url, **BUNDLED)
    assert (job.status, await outcome(job)) == ("FAILED", expected)
    setattr(repository.files[1], switch, False)
    assert (await finished(await retry_failed_items(admin, job.id))).status == "SUCCEEDED"
    assert await files_of(await Entry.get(), "BUNDLE") == {"bundle.zip": repository.bundle.content}


def test_a_bundle_is_unpacked_no_further_than_the_listing_and_the_limit(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "bundle.zip", "w", zipfile.ZIP_DEFLATED) as package:
        package.writestr("zeros", bytes(5_000_000))
        package.writestr("renamed_1", b"a")

    def states(**file):
        judged = checked_members(path, [DatasetFile(platform_url="", **file)], 1000)
        return judged and judged[0].status

    assert states(path="zeros") is None
    assert states(path="zeros", size=10) == "MISMATCH"
    assert states(path="renamed", size=1, md5=hashlib.md5(b"a").hexdigest()) == "VERIFIED"
    path.write_bytes(b"<html>")
    assert states(path="zeros") == "MISMATCH"


@pytest.mark.parametrize("ranges", [True, False])
async def test_a_broken_download_carries_on_or_starts_over(serve, admin, site, ranges):
    file = Held("large", hashlib.shake_128().digest(2_000_000), cuts=3 if ranges else 1)
    repository = serve(file)
    repository.ranges = ranges
    entry = await archived_entry(admin, repository.url)
    assert await files_of(entry, "PRIMARY_MEDIA") == {"files/large": file.content}
    assert (
        file.downloads[0] is None and all(file.downloads[1:]) and len(file.downloads) == (4 if ranges else 2)
    )
    assert all(request.headers["If-Range"] for request in site.requests if "Range" in request.headers)


async def test_a_content_encoding_is_undone_only_where_it_is_not_the_file_itself(serve, admin, site):
    packed = gzip.compress(b"1,2\n" * 50)
    repository = serve(Held("a.csv", b"1,2\n" * 50), Held("a.csv.gz", packed), platform=Figshare)
    for number in (1, 2):
        site[f"/ndownloader/files/{number}"] = redirect("/packed")
    site["/packed"] = reply(packed, Content_Encoding="gzip")
    entry = await archived_entry(admin, repository.url)
    assert await files_of(entry, "DATA") == {f"files/{file.path}": file.content for file in repository.files}


@pytest.mark.parametrize("keep_local", [True, False])
async def test_a_public_dataset_is_published_on_request(serve, admin, keep_local):
    async with serve_site() as elsewhere:
        service = archiveorg.ArchiveOrg(elsewhere)
        repository = serve(**service.settings, archiveorg_keep_local=keep_local)
        entry = await archived_entry(
            admin, repository.url, visibility="PUBLIC", strategy="ARCHIVEORG_FILESET"
        )
    assert entry.metadata["dataset"]["archiveorgItem"] and all(listed(entry, "archiveorgPath"))
    assert sum(request.method == "PUT" for request in elsewhere.requests) == 2
    assert len(await files_of(entry, "DATA")) == 2 * keep_local


@pytest.mark.parametrize("path", ["", "/files/a.csv/content"])
async def test_a_firewalls_403_is_no_restriction_and_is_tried_again(path, admin, serve, site):
    zenodo = serve(Held("a.csv", b"1,2"), platform=Zenodo, retry_delays="0.01")
    blocked = f"/api/records/{zenodo.id}{path}"

    def once(request):
        del site[blocked]
        return reply("<h1>Unusual traffic</h1>", 403)(request)

    site[blocked] = once
    assert (await run_archive(admin, zenodo.url)).status == "SUCCEEDED"
    assert site.hits[blocked] == 2
