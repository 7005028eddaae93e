"""What an object keeps of the job that made its entry."""

import json

import pytest

from app.capture.imports.discovery import find_archives
from app.capture.imports.ingest import take_files
from app.capture.imports.start import start_import
from app.core.accounts.credentials import first_administrator
from app.core.entries.models import Entry
from app.core.jobs.cleanup import clean_up_job
from app.core.jobs.models import Job
from app.preservation.replica.format import ITEMS_FILE, object_id_of
from tests.support.catalogues import AdLib, harvest
from tests.support.entries import response
from tests.support.raw_warc import member
from tests.support.restoring import content_of, holdings, lose_everything, replicate, restore
from tests.support.workers import finished

pytestmark = pytest.mark.usefixtures("local_worker")


async def test_an_import_gives_each_entry_the_items_of_its_own_files(admin, tmp_path):
    files = {name: member(response(f"/{name}", name, kind="revisit")) for name in ("a.warc", "a.warc.gz")}
    groups = []
    for name, content in (files | {"refused.warc": b"No archive"}).items():
        (tmp_path / name).write_bytes(content)
        groups += await take_files(find_archives(tmp_path / name))
    await finished(await start_import(admin, groups, "imported"))
    before, copy = await holdings(), tmp_path / "copy"
    await replicate(admin, copy)
    first, second = await Entry.all().order_by("id")
    for entry, names in ((first, ["refused.warc", first.title]), (second, [second.title])):
        lines = content_of(copy, object_id_of(entry.id), ITEMS_FILE).read_bytes().splitlines()
        assert [json.loads(line)["locator"].split(" at ")[0].rpartition("/")[2] for line in lines] == names
    await restore(await lose_everything(), copy)
    assert await holdings() == before


async def test_a_harvest_that_lost_a_file_is_no_baseline_after_a_restore(admin, site, tmp_path):
    catalogue = AdLib(site, 2)
    job = await harvest(admin, catalogue)
    await Job.filter(id=job.id).update(checkpoint=job.checkpoint | {"file_lost": True})
    await clean_up_job(admin, job.id)
    await replicate(admin, tmp_path / "copy")
    admin = await lose_everything()
    await restore(admin, tmp_path / "copy")
    admin = admin.of(await first_administrator())
    assert (await harvest(admin, catalogue, strategy="MODIFIED")).checkpoint["since"] is None
