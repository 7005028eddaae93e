from tortoise.transactions import in_transaction

from app.capture.sources.service import update_source
from app.core.entries.models import Entry, Identity
from app.core.sources.models import Source
from app.infra.db.sql import fetch
from app.infra.network.urls import hashed
from app.preservation.restore import start_restore
from jobs.kinds import KINDS
from tests.support.factories import SITE, make_entry
from tests.support.in_process import working
from tests.support.restoring import holdings, lose_everything, replicate, restore
from tests.support.site import html
from tests.support.workers import running_worker, until


async def test_a_restore_carries_on_after_its_worker_is_killed(admin, parsers, tmp_path):
    for day, source in enumerate(["early", "early", "late", "early"]):
        await make_entry({"/": html(f"Day {day}")}, day=day, source=source)
    await update_source(admin, "early", {"start_urls": [SITE], "schedule": "0 3 1 1 *"})
    before, copy = await holdings(), tmp_path / "copy"
    async with working(KINDS, parsers):
        await replicate(admin, copy)
    admin = await lose_everything()
    for path in [copy, *copy.rglob("*")]:
        path.chmod(0o555 if path.is_dir() else 0o444)
    job = await start_restore(admin, copy)

    async def has_two():
        return await Entry.all().count() == 2

    async with in_transaction() as blocking:
        await Identity.create(id=hashed("site:late"), key="site:late")  # The third entry has to wait for it.
        async with running_worker() as worker:
            await until(has_two)
            worker.kill()
        assert not await Source.exists(next_run_at__isnull=False)
        await blocking.rollback()
    await fetch("UPDATE job SET lease_until = now() WHERE id = $1", job.id)
    async with working(KINDS, parsers):
        resumed = await restore(admin, copy)
    assert (resumed.id, resumed.done, resumed.total) == (job.id, 5, 5)
    assert await holdings() == before
    assert await Source.exists(next_run_at__isnull=False)
