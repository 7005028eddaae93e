import hashlib
from types import SimpleNamespace
from unittest.mock import AsyncMock

import pytest

from app.capture.archive.options import ArchivePlan
from app.capture.datasets.outcomes import DatasetRefused
from app.infra.errors import Unavailable
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard
from jobs.capture.archive.byte_limit import ByteLimit
from jobs.capture.archive.datasets.platform import Request
from jobs.capture.archive.datasets.resolver import PLATFORMS
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import Task
from tests.support.repositories import ArchiveOrg, Dataverse, Figshare, Held, InvenioRdm, Zenodo
from tests.support.site import reply

EVERY = (Dataverse, Zenodo, InvenioRdm, Figshare, ArchiveOrg)


def held(count=2):
    return [Held(f"raw data/{n}é.csv", b"level,%d" % n) for n in range(count)]


@pytest.fixture
async def listed(services, site, configure, tmp_path):
    configure(figshare_api_url=f"{site.url}/elsewhere")
    hosts = ("127.0.0.1",)

    async def manifest(repository, *urls, citation=None, fetch=False, **options):
        if repository:
            configure(**repository.settings)
        request = Request(list(urls or [repository.url]), citation or {})
        plan = ArchivePlan(visibility="PUBLIC", requested=1, private_hosts=hosts, **options)
        run = SimpleNamespace(folder=tmp_path, job=SimpleNamespace(attempt=1), notice=AsyncMock())
        item = SimpleNamespace(id=1, locator=request.urls[0], detail={}, parent_id=None)
        async with HttpClient(AddressGuard(hosts)) as client:
            task = Task(run, plan, item, client, ByteLimit(10**8))
            for platform in PLATFORMS:
                if platform.matches(request) and (listing := await platform.listing(task, request)):
                    for file in listing.manifest.files if fetch else ():
                        async with task.follow_redirects(file.platform_url) as chain:
                            body = b"".join(chain[-1].content())
                        assert (len(body), hashlib.md5(body).hexdigest()) == (file.size, file.md5)
                    return listing.manifest
        return None

    return manifest


@pytest.mark.parametrize("kind", EVERY)
async def test_a_manifest_describes_the_files_that_are_served(kind, site, listed):
    files = [*held(11), Held("table.csv", b"a,b\n1,2\n", ingested=True)]
    manifest = await listed(kind(site, files), fetch=True)
    assert [file.path for file in manifest.files] == [file.path for file in files]
    assert (manifest.title, manifest.creators, manifest.keywords) == (
        "Tide gauges",
        ["Marsh, Ada"],
        ["tides"],
    )
    assert manifest.description == "Hourly sea levels. Salt & silt."
    assert str(manifest.published_at.date()) == "2024-05-01"
    assert manifest.licence and manifest.bundle_url


@pytest.mark.parametrize(
    ("kind", "changes", "outcome", "words"),
    [
        (Dataverse, {"deaccessioned": True}, "404", "deaccessioned"),
        (Dataverse, {"persistent_id": "doi:10.1/other"}, "404", "does not exist"),
        (Dataverse, {"guestbook": True}, "restricted", "guestbook"),
        (Dataverse, {"record": {"versionState": "DRAFT"}}, "restricted", "not published"),
        (Dataverse, {"url": "/dataverse/coast"}, "scope", "collection"),
        (Zenodo, {"url": "/records/1001"}, "scope", "records/1002"),
        (Zenodo, {"url": "/resolver/10.5281/zenodo.1001"}, "scope", "latest_version"),
        (Zenodo, {"url": "/communities/coast"}, "scope", "community"),
        (Zenodo, {"url": "/record/9"}, "404", "does not exist"),
        (Zenodo, {"access": "embargoed"}, "restricted", ""),
        (Zenodo, {"removed": True}, "404", "Spam"),
        (InvenioRdm, {"access": "embargoed"}, "restricted", "2999"),
        (InvenioRdm, {"record": {"files": {"enabled": False}}}, "restricted", "only metadata"),
        (InvenioRdm, {"url": "/records/zy9xw-vt5sr"}, "scope", "ab3de-fg7hk"),
        (Figshare, {"record": {"is_embargoed": True}}, "restricted", "embargo"),
        (Figshare, {"record": {"is_public": False}}, "restricted", "private"),
        (Figshare, {"record": {"download_disabled": True}}, "restricted", "downloaded"),
        (Figshare, {"url": "/collections/Coast/77"}, "scope", "articles"),
        (Figshare, {"url": "/articles/Tides/5005/9"}, "404", "Version 9"),
        (ArchiveOrg, {"mediatype": "collection"}, "scope", "items"),
        (ArchiveOrg, {"mediatype": "web"}, "scope", "crawl"),
        (ArchiveOrg, {"record": {"is_dark": True}}, "restricted", "withdrawn"),
        (ArchiveOrg, {"url": "/details/nothing"}, "404", "does not exist"),
    ],
)
async def test_refusals_say_why(kind, changes, outcome, words, site, listed):
    repository = kind(site, held())
    vars(repository).update(changes)
    with pytest.raises(DatasetRefused, match=f"platform-{outcome}: .*{words}"):
        await listed(repository, site.url + repository.url.removeprefix(site.url))


async def test_a_list_of_files_that_falls_short_of_its_count_is_not_taken(site, listed):
    repository = InvenioRdm(site, held())
    repository.record = {"files": {"count": 3, "entries": {"a.csv": {"size": 1}}}}
    with pytest.raises(Unavailable, match="only 1 of its 3 files"):
        await listed(repository)


@pytest.mark.parametrize("path", ["/records/12", "/dataset.xhtml?persistentId=doi:10.1/x", "/dataverse/a"])
@pytest.mark.parametrize("answer", [reply("No", 404), reply("<p>Home"), reply('{"id": 12}'), reply("", 403)])
async def test_an_ordinary_site_is_no_platform(path, answer, site, listed):
    site.fallback = answer
    assert await listed(None, site.url + path) is None


@pytest.mark.parametrize(
    "changes", [{"page_size": 2}, {"page_size": 2, "counts": False}, {"pages": False, "counts": False}]
)
async def test_dataverse_pins_a_version_and_reads_every_page(changes, site, listed):
    repository = Dataverse(site, files := held(5), "hdl:1902.1/7")
    vars(repository).update(changes, versions={"1.0": files[:1], "2.1": files})
    newest, first = await listed(repository), await listed(repository, f"{repository.url}&version=1.0")
    assert (newest.version, len(newest.files), newest.doi) == ("2.1", 5, None)
    assert (first.version, len(first.files)) == ("1.0", 1)


async def test_dataverse_marks_closed_files_and_knows_each_checksum(site, listed):
    files = [
        Held("a", b"a", restricted=True, algorithm="SHA-1"),
        Held("b", b"b", listed={"embargo": {"dateAvailable": "2999-01-01"}}, algorithm="SHA-256"),
        Held("c", b"c", listed={"retention": {"dateUnavailable": "2001-01-01"}}, algorithm="SHA-512"),
        Held(
            "d.csv",
            b"d",
            ingested=True,
            listed={"embargo": {"dateAvailable": "2001-01-01"}, "originalFileName": None},
        ),
    ]
    a, b, c, d = (await listed(Dataverse(site, files))).files
    assert [a.status, b.status, c.status, d.status, d.path] == [*["RESTRICTED"] * 3, "PENDING", "d.csv"]
    assert [a.sha1, b.sha256, c.sha512, d.md5] == [file.digest() for file in files]
    with pytest.raises(DatasetRefused, match="platform-restricted"):
        await listed(Dataverse(site, files[:3]))


@pytest.mark.parametrize("path", ["/file.xhtml?fileId=2", "/api/access/datafile/2"])
async def test_a_dataverse_file_does_not_pass_for_its_dataset(path, site, listed):
    repository = Dataverse(site, held())
    manifest = await listed(repository, site.url + path, fetch=True)
    assert [file.path for file in manifest.files] == ["raw data/1é.csv"]
    assert manifest.platform_id != repository.persistent_id


async def test_a_concept_gives_its_latest_version_on_request_even_from_a_busy_site(site, listed):
    repository = Zenodo(site, held())
    repository.busy = 1
    manifest = await listed(repository, repository.concept_url, repository.url, latest_version=True)
    assert (manifest.platform, manifest.platform_id, manifest.version) == ("ZENODO", "1002", "2")


async def test_figshare_versions_pages_links_and_portals(site, listed):
    repository = Figshare(site, files := [*held(21), Held("elsewhere", link="https://example.org/x")])
    repository.versions, repository.page_size = {1: files[:1], 2: files}, 10
    newest = await listed(repository, f"{site.url}/resolver/{repository.doi}")
    assert (newest.version, len(newest.files), newest.files[-1].status) == ("2", 22, "LINK_ONLY")
    portal = "https://data.example.edu/articles/dataset/2020/5005"
    assert await listed(repository, portal) is None
    repository.record["url_public_html"] = portal
    first = await listed(repository, f"{portal}/1")
    assert (first.domain, first.url, len(first.files)) == ("data.example.edu", f"{portal}/1", 1)
    cited = await listed(
        repository, "https://example.edu/x", citation={"citation_doi": [f"{repository.doi}.v1"]}
    )
    assert cited.version == "1"


async def test_one_file_of_an_archiveorg_item_and_a_reply_of_unknown_form(site, listed):
    repository = ArchiveOrg(site, held())
    manifest = await listed(repository, f"{site.url}/download/tide-gauges/raw%20data/1%C3%A9.csv")
    assert (manifest.platform_id, len(manifest.files)) == ("tide-gauges/raw data/1é.csv", 1)
    repository.record["files"] = [3]
    with pytest.raises(Unobtainable, match="does not know"):
        await listed(repository)
