from uuid import uuid4

from playwright.async_api import expect

from app.core.entries.models import Artifact, Representation
from app.formats.ocfl.root import StorageRoot
from app.infra.db.sql import fetch
from app.infra.storage.store import blob_path
from app.preservation.replica.models import Replica
from app.preservation.replica.start import start_replication
from app.preservation.replica.tokens import TokenFile, write_token
from tests.support.console import MARKUP
from tests.support.families import add_file, plain_entry
from tests.support.ocfl_objects import flip
from tests.support.workers import finished, until


async def test_damage_shows_until_it_is_repaired(console, admin, local_worker, tmp_path):
    tab, root = console.tab, StorageRoot(tmp_path / "copy")
    repair = tab.get_by_role("button", name="Check and repair")
    entry = await plain_entry(admin, MARKUP, representation=Representation.AUDIO)
    await add_file(entry, "talk.wav", b"What was said", "audio/wav")
    await finished(await start_replication(admin, root.path))
    await until(lambda: fetch("SELECT 1 WHERE NOT EXISTS (SELECT FROM pending_change)"))
    flip(file := blob_path((await Artifact.get(path="talk.wav")).blob_id))

    await console.open("/settings", admin)
    await console.sees("Never checked")
    await tab.get_by_role("button", name="Check now").click()
    await repair.wait_for()
    await console.is_sound()
    await tab.get_by_role("link", name=MARKUP).click()
    await console.sees("1 file is damaged or missing")
    await console.sees("copy of this file is damaged")
    await console.is_sound()
    await tab.get_by_role("link", name="talk.wav").click()
    async with tab.expect_download() as download:
        await tab.get_by_role("button", name="Download anyway").click()
    assert (await (await download.value).path()).read_bytes() == file.read_bytes()
    await tab.get_by_role("button", name="Delete").click()
    await console.sees("The replica keeps the files")

    await console.open("/settings")
    await console.sees("1 fault")
    await repair.click()
    await console.sees("Repaired (1)")
    await tab.get_by_role("link", name=MARKUP).click()
    await console.sees("This browser cannot play")
    await expect(tab.get_by_text("damaged")).to_have_count(0)
    await console.open("/settings")
    await console.sees("Intact")


async def test_a_replica_that_is_ahead_is_explained_without_commands(console, admin, tmp_path):
    root = StorageRoot.open_or_create(tmp_path / "copy")
    await Replica.create(path=str(root.path))
    write_token(root, TokenFile(uuid4()))
    await console.open("/settings", admin)
    await console.sees("The replica holds changes that this archive lacks")
    shown = await console.tab.locator("main").inner_text()
    assert not any(word in shown for word in ("`", "PERDURE_", "Replicate now"))
