import pytest

from app.formats.ocfl.root import StorageRoot
from app.preservation.rescue.catalogue import catalogue_of


@pytest.fixture
def root(tmp_path):
    return StorageRoot.open_or_create(tmp_path.resolve() / "the copy")


@pytest.fixture
def catalogue(root, tmp_path):
    with catalogue_of(root.path, tmp_path / "catalogue.sqlite") as made:
        yield made
