import os
import shutil
import tempfile
from pathlib import Path

import pytest
from hypothesis import HealthCheck
from hypothesis import settings as hypothesis_settings

from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.instance.service import set_up_once
from app.infra.db.sql import fetch
from app.infra.parsers.pool import ParserPool
from app.infra.queue import broker
from app.infra.settings import settings
from app.operations.runtime import open_archive
from jobs.kinds import KINDS
from tests.support.api import api, api_url  # noqa: F401
from tests.support.browser import browser, tab  # noqa: F401
from tests.support.console import console  # noqa: F401
from tests.support.docker_engine import docker_engine  # noqa: F401
from tests.support.in_process import working
from tests.support.site import serve_site
from tests.support.slow import pytest_collection_modifyitems  # noqa: F401
from tests.support.workers import running_worker

hypothesis_settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=[HealthCheck.too_slow]
)
hypothesis_settings.load_profile("seeded")

ADMIN_TOKEN = "a-token-for-the-tests-only"


@pytest.fixture(scope="session", autouse=True)
def own_home():
    """Keeps every test away from the developer's own archive and settings."""
    folder = Path(tempfile.mkdtemp(prefix="perdure-tests-"))
    folder.chmod(0o755)
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith("PERDURE_")]:
            patch.delenv(name)
        patch.setenv("PERDURE_HOME", str(folder / "home"))
        patch.setenv("PERDURE_ADMIN_TOKEN", ADMIN_TOKEN)
        patch.setenv("PERDURE_RETRY_DELAYS", "0.05,0.05")
        settings.cache_clear()
        yield folder / "home"
    shutil.rmtree(folder, ignore_errors=True)


@pytest.fixture(scope="session")
def home(own_home):
    return own_home


@pytest.fixture
def configure(monkeypatch):
    """Changes settings in this process, and in those that it starts from here on."""

    def change(**values):
        for name, value in values.items():
            monkeypatch.setenv(f"PERDURE_{name.upper()}", str(value))
        settings.cache_clear()

    yield change
    monkeypatch.undo()
    settings.cache_clear()


@pytest.fixture(scope="session")
async def services(home):
    async with open_archive():
        yield


@pytest.fixture
async def archive(services, home):
    """An open, empty archive. Ids go on counting, so that no message of an earlier test can name a new job."""
    tables = await fetch(
        "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'tortoise_migrations'"
    )
    deletions = "".join(f'DELETE FROM "{table}";' for (table,) in tables)
    # The replica role skips the checks of foreign keys, so any order will do.
    await fetch(f"DO $$ BEGIN SET LOCAL session_replication_role = replica; {deletions} END $$")
    for key in await broker.redis().keys():
        if key != b"perdure:workers":
            await broker.redis().delete(key)
    for folder in ("blobs", "claims"):
        shutil.rmtree(home / folder, ignore_errors=True)
    await set_up_once()


@pytest.fixture
async def admin(archive):
    return Viewer.of(await first_administrator())


@pytest.fixture(scope="module")
async def module_worker(services):
    async with running_worker() as process:
        yield process


@pytest.fixture
def worker(archive, module_worker):
    """A real worker process, shared by the module's tests. One that harms its worker uses `running_worker`."""
    return module_worker


@pytest.fixture
async def site():
    async with serve_site() as served:
        yield served


@pytest.fixture(scope="session")
async def parsers():
    async with ParserPool(1) as pool:
        yield pool


@pytest.fixture
async def local_worker(archive, parsers):
    """A worker inside the test's process, which costs no start."""
    async with working(KINDS, parsers):
        yield
