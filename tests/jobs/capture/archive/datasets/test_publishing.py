from types import SimpleNamespace

import pytest
from aiohttp import web

from app.capture.archive.options import ArchivePlan
from app.capture.archive.start import start_archive
from app.capture.datasets.manifest import DatasetFile, DatasetPlatform, DatasetStrategy
from app.core.accounts.viewer import STRANGER
from app.core.entries.models import ArtifactRole
from app.core.instance.service import instance_settings
from app.core.jobs.models import Job
from app.core.visibility import Visibility
from app.infra.errors import Forbidden, Invalid, Unavailable
from app.infra.network.client import HttpClient
from app.infra.network.guard import AddressGuard
from app.infra.storage.upload import Incoming
from jobs.capture.archive.datasets.archiveorg_upload import own_address
from jobs.capture.archive.datasets.publisher import choose_strategy, publish
from jobs.capture.archive.statuses import Unobtainable
from jobs.capture.archive.task import File
from tests.support.archiveorg import ACCESS, SECRET, ArchiveOrg, error
from tests.support.dataset_entries import manifest_with
from tests.support.factories import make_user
from tests.support.site import serve_site

ITEM = "data.test-10.5072-FK2-RAIN-v2.0"
FILES = {"rain 100%/é #1?.csv": b"1,2\n" * 600_000, "empty": b""}


@pytest.fixture
def service(site, configure):
    made = ArchiveOrg(site)
    configure(**made.settings)
    return made


@pytest.fixture
async def task_of(admin):
    async def report(_):
        pass

    async with HttpClient(AddressGuard(["127.0.0.1"])) as client:
        yield lambda owner=admin, **plan: SimpleNamespace(
            plan=ArchivePlan(**{"visibility": "PUBLIC", "requested": 1} | plan),
            context=SimpleNamespace(job=SimpleNamespace(owner_id=owner.user_id)),
            item=SimpleNamespace(parent_id=None),
            client=client,
            report=report,
        )


@pytest.fixture
def published(task_of, service):
    async def run(contents=FILES, asked="ARCHIVEORG_FILESET", **fields):
        task, manifest, files = task_of(strategy=asked), manifest_with(contents, **fields), []
        manifest.strategy = await choose_strategy(task, manifest)
        if manifest.strategy.endswith("BUNDLED"):
            contents = {"all.zip": b"PK bundle"}
            (manifest.bundle,) = manifest_with(contents).files
        for listed in [manifest.bundle] if manifest.bundle else manifest.files:
            with Incoming() as incoming:
                incoming.write(contents[listed.path])
                files.append(File(incoming.keep(), ArtifactRole.DATA, listed.artifact_path, "text/csv"))
        return manifest, await publish(task, manifest, files)

    return run


def sized(*sizes):
    return manifest_with({}, files=[DatasetFile(path="a", platform_url="", size=size) for size in sizes])


async def test_only_an_administrators_large_public_dataset_is_published_unasked(task_of, service, configure):
    large = [sized(*[1] * 21), sized(*[100_000_000] * 10, 1), sized(128_000_001, 1)]
    small = [sized(*[1] * 20), sized(*[100_000_000] * 10), sized(128_000_000, None)]

    async def chosen(task, manifests):
        return {await choose_strategy(task, manifest) for manifest in manifests}

    assert await chosen(task_of(), large) == {"WEB_FILESET"}
    configure(archiveorg_automatic=True)
    assert await chosen(task_of(), large) == {"ARCHIVEORG_FILESET"}
    assert await chosen(task_of(), small) == {"WEB_FILESET"}
    assert await chosen(task_of(), [sized(10**9), sized(1)]) == {"ARCHIVEORG_FILE", "WEB_FILE"}
    barred = [task_of(await make_user()), task_of(is_public_submission=True), task_of(visibility="UNLISTED")]
    for task in (*barred, task_of(strategy="WEB_FILE")):
        assert await chosen(task, large) == {"WEB_FILESET"}
    assert await chosen(task_of(strategy="WEB_FILESET_BUNDLED"), [sized(1)]) == {"WEB_FILE"}
    with pytest.raises(Invalid, match="no bundle"):
        await chosen(task_of(strategy="WEB_FILESET_BUNDLED"), small)
    configure(archiveorg_secret_key="")
    assert await chosen(task_of(), large) == {"WEB_FILESET"}
    with pytest.raises(Invalid, match="SECRET_KEY"):
        await chosen(task_of(strategy="ARCHIVEORG_FILE"), small)


async def test_a_request_that_cannot_be_met_starts_no_job(admin, service, site, configure):
    configure(allowed_networks="127.0.0.1/32")
    instance = await instance_settings()
    await type(instance).all().update(public_archive_submission_enabled=True)

    def start(viewer, visibility=Visibility.PUBLIC):
        return start_archive(
            viewer, [site.url], visibility=visibility, options={"strategy": "ARCHIVEORG_FILE"}
        )

    for viewer in (STRANGER, await make_user()):
        with pytest.raises(Forbidden, match="Only an administrator may publish"):
            await start(viewer)
    with pytest.raises(Invalid, match="must be public"):
        await start(admin, Visibility.PRIVATE)
    assert not await Job.exists()
    options = str((await start(admin)).options)
    assert ACCESS not in options
    assert SECRET not in options


@pytest.mark.parametrize(
    ("strategy", "contents", "arrives"),
    [
        ("ARCHIVEORG_FILE", {"a.csv": b"1"}, {"a.csv": b"1"}),
        ("ARCHIVEORG_FILESET", FILES, FILES),
        ("ARCHIVEORG_FILESET_BUNDLED", FILES, {"all.zip": b"PK bundle"}),
    ],
)
async def test_each_strategy_uploads_and_records_its_files(published, service, strategy, contents, arrives):
    manifest, kept = await published(contents, strategy, bundle_url="https://data.test/all")
    assert (manifest.strategy, manifest.archiveorg_item) == (DatasetStrategy(strategy), ITEM)
    assert service.files == {ITEM: arrives}
    paths = [
        file.archiveorg_path for file in (*manifest.files, manifest.bundle) if file and file.archiveorg_path
    ]
    assert paths == [file.path for file in kept] == list(arrives)


async def test_nothing_is_sent_for_a_web_strategy_or_an_archiveorg_item(published, site, configure):
    configure(archiveorg_keep_local=False)
    manifest, kept = await published(asked="WEB_FILESET")
    assert (manifest.archiveorg_item, len(kept)) == (None, 2)
    manifest, kept = await published(platform=DatasetPlatform.ARCHIVEORG, platform_id="rain")
    assert (manifest.archiveorg_item, len(kept), site.requests) == ("rain", 2, [])
    assert (await published())[1] == []


async def test_names_and_descriptions_stay_text(published, service):
    title, long_id = "Pluie\r\nx-archive-meta-collection: é uri(%41)", "doi:10.5072/" + "é/x" * 60
    await published(
        {f"{ITEM}_meta.xml": b"1"}, title=title, creators=["Ng, A", "李"], description="<b>" + "雨" * 9000
    )
    said = service.metadata[ITEM]
    assert (said["title"], said["creator"]) == (title.replace("\r\n", " "), ["Ng, A", "李"])
    assert said["description"].startswith("&lt;b&gt;雨")
    assert ("collection" in said, service.stored) == (False, [f"{ITEM}_meta-2.xml"])
    for version in "12":
        await published({"a": b"1"}, platform_id=long_id, version=version)
    assert len(service.files) == 3


async def test_passing_faults_are_outlasted_and_the_queue_is_awaited(published, service):
    moved = web.Response(status=307, headers={"Location": f"/{ITEM}/a.csv?node=2"})
    service.faults, service.queue = [error(503, "SlowDown"), error(400, "BadDigest"), moved], 1
    await published({"a.csv": b"12" * 10**6})
    assert (service.files, service.queue) == ({ITEM: {"a.csv": b"12" * 10**6}}, -1)


async def test_final_refusals_are_not_repeated_and_show_no_key(published, service, configure, caplog):
    service.faults = [error(503, "SlowDown", "Your upload appears to be spam.")]
    with pytest.raises(Unobtainable, match="spam"):
        await published()
    async with serve_site() as other:
        service.faults = [web.Response(status=307, headers={"Location": other.url})]
        with pytest.raises(Unobtainable, match="keys go nowhere else"):
            await published()
    service.faults = [error(503, "SlowDown") for _ in range(4)]
    with pytest.raises(Unavailable, match="503 SlowDown"):
        await published()
    configure(archiveorg_secret_key="mistyped")
    with pytest.raises(Unobtainable, match="ACCESS_KEY") as refusal:
        await published()
    assert ACCESS not in f"{refusal.value} {caplog.text}"
    assert (other.requests, service.stored) == ([], [])


def test_the_keys_follow_a_redirect_only_to_archiveorg():
    base = "https://s3.us.archive.org/item/a"
    assert own_address("http://s3dns.us.archive.org/item/a", base) == "https://s3dns.us.archive.org/item/a"
    for elsewhere in ("https://notarchive.org/", "https://archive.org.test/", "ftp://archive.org/"):
        assert own_address(elsewhere, base) is None


async def test_what_arrived_is_checked_and_a_retry_sends_only_the_rest(published, service, configure):
    configure(archiveorg_wait_seconds=0)
    contents, service.garbles = {"same": b"aa", "turned": b"ab"}, True
    with pytest.raises(Unavailable, match="turned with another size or checksum"):
        await published(contents)
    service.garbles = False
    await published(contents)
    assert (service.files, service.stored) == ({ITEM: contents}, ["same", "turned", "turned"])


@pytest.mark.parametrize("is_listed", [True, False])
async def test_an_item_of_others_is_left_alone(published, service, is_listed):
    if is_listed:
        service.files[ITEM] = {"song.mp3": b"la"}
    else:
        service.foreign.add(ITEM)
    manifest, _ = await published()
    assert service.files.pop(manifest.archiveorg_item) == FILES
    assert service.files == ({ITEM: {"song.mp3": b"la"}} if is_listed else {})
