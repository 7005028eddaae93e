import pytest

from app.formats.warc.reader import scan


@pytest.fixture(scope="session")
def warc_path(tmp_path_factory):
    return tmp_path_factory.mktemp("warc") / "test.warc"


@pytest.fixture(scope="session")
def read(warc_path):
    """Saves bytes at `warc_path` and scans them, asking for the payload of every capture."""

    def read(data, *args, **options):
        warc_path.write_bytes(data)
        return list(scan(warc_path, *args, wants=lambda record: record.is_capture, **options))

    return read
