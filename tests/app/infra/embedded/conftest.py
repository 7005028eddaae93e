import shutil

import pytest

from app.infra.embedded.services import EmbeddedServices
from tests.support.embedded import kill, processes_of


@pytest.fixture(scope="session")
def used_home(tmp_path_factory):
    home = tmp_path_factory.mktemp("used") / "home"
    with EmbeddedServices(home):
        pass
    return home


@pytest.fixture
def new_home(tmp_path):
    home = tmp_path / "l'été de my archive"
    yield home
    left = processes_of(home)
    kill(left)
    shutil.rmtree(home, ignore_errors=True)
    assert left == []


@pytest.fixture
def home(used_home, new_home):
    """A copy, which is quicker than initdb."""
    return shutil.copytree(used_home, new_home)
