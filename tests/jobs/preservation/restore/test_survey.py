import pytest
from tortoise.transactions import in_transaction

from app.core.jobs.models import JobItem
from app.infra.db.sql import columns, fetch
from app.infra.network.urls import hashed
from jobs.preservation.restore.steps import SQL
from tests.support.factories import make_job


@pytest.mark.parametrize("without", [(), ("hashjoin", "mergejoin", "material", "indexscan", "bitmapscan")])
async def test_objects_come_oldest_first_whatever_the_plan(archive, without):
    async with in_transaction() as transaction:
        job = await make_job()
        await fetch(SQL["add"], job.id, *columns([(hashed("first"), "first", "0")]))
        await fetch("ANALYZE job_item")  # The planner now takes the table for a single row.
        await fetch(SQL["add"], job.id, *columns((hashed(at), at, at) for at in "3142"))
        for method in without:
            await fetch(f"SET LOCAL enable_{method} = off")
        await fetch(SQL["put_in_order"], job.id)
        found = await JobItem.filter(job_id=job.id).order_by("id").values_list("locator", flat=True)
        await transaction.rollback()
    assert found == ["first", "1", "2", "3", "4"]
