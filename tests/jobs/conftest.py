import pytest

from app.core.jobs.models import JobKind
from app.index.reindex import start_rebuild
from jobs.kinds import KINDS
from tests.support.in_process import working
from tests.support.workers import finished


@pytest.fixture
async def rebuild(admin, parsers):
    """Runs an INDEX or a DIFF job to its end."""

    async def run(kind=JobKind.INDEX, status="SUCCEEDED", **scope):
        job = await finished(await start_rebuild(admin, kind, **scope))
        assert job.status == status, job.error
        return job

    async with working(KINDS, parsers):
        yield run
