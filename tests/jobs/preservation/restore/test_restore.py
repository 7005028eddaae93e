import shutil
import tracemalloc

import pytest

from app.capture.datasets.queries import datasets_among
from app.capture.imports.discovery import find_archives
from app.capture.imports.ingest import take_files
from app.capture.imports.start import start_import
from app.capture.sources.service import update_source
from app.core.accounts.credentials import first_administrator, issue, viewer_of_session
from app.core.accounts.models import CredentialKind, Role, User, UserStatus
from app.core.entries.models import Entry, Loan
from app.core.jobs.control import cancel_job, restart_job
from app.core.jobs.models import Job, JobEvent
from app.core.sources.models import Source
from app.core.taxonomy.tree import assign, create_node
from app.core.visibility import Visibility
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.writer import Content, write_version
from app.index.snapshots.models import Snapshot
from app.infra.errors import Conflict, Invalid, NotFound
from app.preservation.replica.format import INSTANCE_FILE, INSTANCE_ID, object_id_of
from app.preservation.restore import start_restore
from tests.support.archiving import archived_entry
from tests.support.catalogues import AdLib, harvest, stored
from tests.support.crawls import crawl
from tests.support.dataset_entries import dataset_entry
from tests.support.deleting import delete
from tests.support.entries import response
from tests.support.factories import make_entry, make_user, open_to_strangers
from tests.support.failed_records import make_failed_record
from tests.support.families import add_file, plain_entry
from tests.support.raw_warc import member
from tests.support.restoring import (
    content_of,
    fingerprint,
    holdings,
    lose_everything,
    replicate,
    restore,
    tamper,
)
from tests.support.site import html, reply
from tests.support.workers import finished, reaches

pytestmark = pytest.mark.usefixtures("local_worker")


@pytest.fixture
def copy(tmp_path):
    return tmp_path / "a copy"


async def imported(admin, file, *records):
    file.write_bytes(b"".join(map(member, records)))
    job = await finished(await start_import(admin, await take_files(find_archives(file)), "imported"))
    return await Entry.get(job_id=job.id)


async def said(job):
    events = await JobEvent.filter(job_id=job.id).values_list("message", flat=True)
    return "\n".join([*events, *job.checkpoint["notices"]])


async def test_a_rich_archive_comes_back_the_same(admin, site, copy, tmp_path):
    paths, crawls = [f"/{n}" for n in range(12)], []
    site["/"] = html("Home", "<p>Never changes.</p>", paths)
    for year in ("old", "old", "new"):
        for path in paths:
            site[path] = html(path, f"<p>About {path}.</p>") + f"<footer><p>The {year} office</p></footer>"
        site["/0"] = html("News", f"<p>We promise {'many ' * len(crawls)}things.</p>")
        crawls.append(await crawl(admin, site.url + "/"))
    await delete(admin, await Entry.get(job_id=crawls[0].id))
    lost = response("/lost", "<p>Never seen</p>", 5, kind="revisit")
    await imported(admin, tmp_path / "later.warc.gz", response("/", "<p>One</p>", 5, kind="revisit"))
    await imported(admin, tmp_path / "earlier.warc.gz", response("/", "<p>One</p>"), lost)
    site["/set"] = html("Songs", '<audio src="/a.mp3"></audio><audio src="/b.mp3"></audio>')
    site["/a.mp3"], site["/b.mp3"] = reply(b"first", media="audio/mpeg"), reply(b"second", media="audio/mpeg")
    await archived_entry(admin, f"{site.url}/set")
    page = await archived_entry(admin, f"{site.url}/1")
    catalogue = AdLib(site, 3)
    first_harvest = await harvest(admin, catalogue)
    await make_failed_record(await Entry.get(job_id=first_harvest.id), status="RECOVERED")
    await Job.filter(id=first_harvest.id).update(options=first_harvest.options)
    ada = await make_user("ada")
    await User.create(username="gone", role=Role.ADMIN, status=UserStatus.DISABLED, password_hash="x")
    await make_entry({"/": html("Hers")}, owner=ada, visibility=Visibility.UNLISTED)
    await create_node(admin, "Science")
    await assign(admin, page.id, [(await create_node(admin, "Birds", "/science")).path])
    scheduled = {
        "start_urls": [site.url],
        "schedule": "0 3 1 1 *",
        "default_options": {"allow_private": True},
    }
    await update_source(admin, "site", scheduled)
    await open_to_strangers(content=False)
    before = await holdings()
    assert all(before.values()), [table for table, rows in before.items() if not rows]
    await replicate(admin, copy)
    written = fingerprint(copy)

    admin = await lose_everything()
    job = await restore(admin, copy)

    after = await holdings()
    for table, rows in before.items():
        assert after[table] == rows, table
    assert "unreadable before too: 1" in await said(job)
    assert f"perdure replicate '{copy}'" in await said(job)
    assert not await User.exists(password_hash__isnull=False)
    assert (await Source.get(code="site")).next_run_at > job.finished_at
    assert fingerprint(copy) == written
    admin = admin.of(await first_administrator())
    await replicate(admin, copy)
    assert set(fingerprint(copy)) == set(written)
    catalogue.edit(2, "Renamed")
    assert await stored(await harvest(admin, catalogue, strategy="MODIFIED")) == [2]


async def test_the_administrator_keeps_credentials_and_lost_secrets_are_named(admin, copy):
    dataset = await dataset_entry(admin, {"rain.csv": b"1,2"})
    hook = {"url": "http://127.0.0.1/hook", "secret": "whsec_" + "a" * 44}
    await update_source(admin, "a", {"credentials": {"username": "u"}, "webhook": hook})
    await replicate(admin, copy)
    await User.all().update(username="ada")
    shutil.copytree(copy, copy.with_name("same name"))
    await replicate(admin, copy)

    for folder, names in ((copy.with_name("same name"), ["admin"]), (copy, ["ada", "admin"])):
        new = await lose_everything()
        await User.all().update(password_hash="kept")
        token = await issue(await first_administrator(), CredentialKind.SESSION)
        job = await restore(new, folder)
        first = await first_administrator()
        assert (first.username, first.password_hash) == ("admin", "kept")
        assert (await viewer_of_session(token)).user_id == first.id
        assert sorted(user.username for user in await User.all()) == names
        assert "source a has lost its credentials and webhook" in await said(job)
        found = await datasets_among(Entry.all(), None, "10.5072/FK2/RAIN").get()
        assert (found.id, found.owner_id) == (dataset.id, admin.user_id)


async def test_what_cannot_be_restored_is_refused_at_once(admin, copy, tmp_path):
    entry = await make_entry({"/": html("One")})
    await replicate(admin, copy)
    with pytest.raises(Conflict, match="This home has entries"):
        await start_restore(admin, copy)
    with pytest.raises(Conflict, match="never overwritten"):
        await start_restore(admin, copy, entry.id)
    with pytest.raises(NotFound, match="choose from v1"):
        await start_restore(admin, copy, entry.id, "v9")
    with pytest.raises(NotFound, match="holds no entry"):
        await start_restore(admin, copy, admin.user_id)
    with pytest.raises(Invalid, match="name the entry"):
        await start_restore(admin, copy, None, "v1")
    admin = await lose_everything()
    with pytest.raises(Conflict, match="no copy of a Perdure archive"):
        await start_restore(admin, StorageRoot.open_or_create(tmp_path / "empty").path)
    tamper(copy, INSTANCE_ID, lambda document: document.update(format=99), INSTANCE_FILE)
    with pytest.raises(Conflict, match="needs a newer Perdure"):
        await start_restore(admin, copy)


async def test_a_deleted_entry_comes_back_at_any_version_and_a_child_alone(admin, copy):
    entry = await make_entry({"/": html("One")})
    await make_entry({"/": html("Two")}, day=1)
    child = await plain_entry(admin, "Child", entry)
    await add_file(child, "note.txt", b"A note")
    await replicate(admin, copy)
    await Entry.filter(id=entry.id).update(title="Renamed")
    await replicate(admin, copy)
    before = await holdings()
    for victim in (child, entry):
        await delete(admin, victim)
        await replicate(admin, copy)
        await restore(admin, copy, victim.id)
        after = await holdings()
        assert all(after[table] == before[table] for table in ("entry", "artifact", "snapshot", "change"))
        await replicate(admin, copy)
    await delete(admin, entry)
    await restore(admin, copy, entry.id, "v1")
    assert (await Entry.get(id=entry.id)).title == entry.title


async def test_one_entry_brings_what_it_borrows_and_its_owner(admin, copy, tmp_path):
    lender = await imported(admin, tmp_path / "1.warc.gz", response("/", "<title>Lent</title>"))
    revisit = response("/", "<title>Lent</title>", 2, kind="revisit")
    borrower = await imported(admin, tmp_path / "2.warc.gz", revisit)
    await Entry.all().update(owner_id=(await make_user("ada")).user_id)
    await create_node(admin, "Science")
    await assign(admin, borrower.id, [(await create_node(admin, "Birds", "/science")).path])
    before = await holdings()
    await replicate(admin, copy)
    admin = await lose_everything()

    await restore(admin, copy, borrower.id)
    assert await Snapshot.all().values_list("document__title", "entry__owner__username") == [("Lent", "ada")]
    assert (await Loan.get()).lender_visibility is Visibility.PRIVATE
    await restore(admin, copy, lender.id)
    after = await holdings()
    assert all(after[table] == before[table] for table in ("loan", "snapshot", "change", "taxonomy_node"))


async def test_damage_is_named_and_a_second_run_brings_back_the_rest(admin, copy):
    ada = await make_user("ada")
    entries = [await make_entry({"/": html(f"Day {day}")}, day=day, owner=ada) for day in range(3)]
    await make_entry({"/": html("Mine")}, source="other")
    await assign(admin, entries[0].id, [(await create_node(admin, "Sea Birds")).path])
    before = await holdings()
    await replicate(admin, copy)
    admin = await lose_everything()
    write_version(StorageRoot.open(copy), "other:1", lambda: {"a": Content.of_bytes(b"a")}, "Theirs")
    good = shutil.copytree(copy, copy.with_name("good"))
    victim = content_of(copy, object_id_of(entries[1].id), "files/pages.warc.gz")
    victim.write_bytes(victim.read_bytes()[::-1])
    content_of(copy, INSTANCE_ID, INSTANCE_FILE).unlink()

    job = await restore(admin, copy, status="PARTIAL")
    assert (job.done, job.failed, job.total) == (3, 2, 5)
    assert f"{entries[1].id} was not restored: files/pages.warc.gz in v1 does not match" in await said(job)
    assert "not Perdure's: 1" in await said(job)

    assert (await restore(admin, good)).id == job.id
    assert await holdings() == before


async def test_values_and_paths_in_the_copy_are_not_trusted(admin, copy, tmp_path):
    def root(**values):
        return lambda document: document["entries"][0].update(values)

    def file(**values):
        return lambda document: document["entries"][0]["artifacts"][0].update(values)

    changes = [
        file(path="../../escape"),
        file(file="../../../outside"),
        file(sha256="../" * 21 + "x"),
        file(role="NONE"),
        root(visibility="' OR true"),
        root(title="a\0b"),
        root(position=2**70),
        root(source="No Code"),
        root(id=str(admin.user_id)),
        lambda document: document["entries"].append(document["entries"][0]),
        lambda document: document.update(format=2),
    ]
    entries = [await plain_entry(admin, "Title") for _ in range(len(changes) + 3)]
    for entry in entries:
        await add_file(entry, "a.txt", b"text")
    await replicate(admin, copy)
    admin = await lose_everything()
    *tampered, linked, rolled_back, sound = entries
    for entry, change in zip(tampered, changes, strict=True):
        tamper(copy, entry, change)
    inside = content_of(copy, object_id_of(linked.id), "files/a.txt")
    inside.symlink_to(inside.rename(tmp_path / "outside"))
    tamper(copy, rolled_back, root(title="Newer"))
    shutil.rmtree(StorageRoot.open(copy).folder_of(object_id_of(rolled_back.id)) / "v2")

    job = await restore(admin, copy, status="PARTIAL")
    assert job.failed == len(entries) - 1
    assert [entry.id for entry in await Entry.all()] == [sound.id]
    assert "needs a newer Perdure" in await said(job)


async def test_a_cancelled_restore_carries_on_and_streams_its_files(admin, copy, configure):
    entry = await plain_entry(admin, "Large")
    await add_file(entry, "large.bin", bytes(48_000_000))
    await replicate(admin, copy)
    admin = await lose_everything()
    configure(min_free_bytes=10**18)
    job = await reaches(await start_restore(admin, copy), "PAUSED")
    assert "nearly full" in job.error
    await cancel_job(admin, job.id)
    assert (await finished(job)).status == "CANCELLED"
    configure(min_free_bytes=0)
    with pytest.raises(Conflict, match="carries it on"):
        await restart_job(admin, job.id)

    tracemalloc.start()
    try:
        await restore(admin.of(await first_administrator()), copy)
        assert tracemalloc.get_traced_memory()[1] < 16_000_000
    finally:
        tracemalloc.stop()
    assert await Entry.exists(id=entry.id)


@pytest.mark.parametrize("kept", [(Role.USER, UserStatus.DISABLED), (Role.ADMIN, UserStatus.DISABLED)])
async def test_a_namesake_of_the_administrator_gains_nothing(admin, copy, kept):
    await User.create(username="boss", role=Role.ADMIN)
    await User.filter(id=admin.user_id).update(role=kept[0], status=kept[1])
    await replicate(admin, copy)
    new = await lose_everything()
    await User.create(username="boss", status=UserStatus.DISABLED)
    assert "now called admin-2" in await said(await restore(new, copy))
    assert await User.all().order_by("username").values_list("username", "role", "status") == [
        ("admin", *kept),
        ("admin-2", Role.ADMIN, UserStatus.ACTIVE),
        ("boss", Role.ADMIN, UserStatus.ACTIVE),
    ]
    assert ((await User.get(username="admin")).id, (await first_administrator()).id) == (
        admin.user_id,
        new.user_id,
    )


async def test_a_child_comes_back_as_hidden_as_its_parent_now_is(admin, copy):
    parent = await plain_entry(admin, "List")
    child = await plain_entry(admin, "Child", parent)
    await Entry.all().update(visibility=Visibility.PUBLIC)
    await replicate(admin, copy)
    await delete(admin, child)
    await Entry.all().update(visibility=Visibility.PRIVATE)
    await restore(admin, copy, child.id)
    assert (await Entry.get(id=child.id)).visibility is Visibility.PRIVATE
