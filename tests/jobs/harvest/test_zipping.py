import io
import zipfile
from datetime import UTC, datetime

import pytest

from jobs.harvest.zipping import ZipWriter


@pytest.mark.parametrize(("members", "start"), [(0, 0), (3, 0), (66_000, 0), (3, 2**32)])
def test_a_zip_is_readable_past_the_old_limits_on_count_and_size(tmp_path, members, start):
    at = datetime(2024, 5, 6, 7, 8, 10, tzinfo=UTC)
    with (tmp_path / "a.zip").open("wb") as file:
        file.seek(start)  # A hole, which takes no room.
        writer = ZipWriter(file, io.BytesIO())
        for number in range(members):
            writer.add(f"é{number}", b"%d" % number, at)
        writer.finish()
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert len(archive.infolist()) == members
        for number in range(members)[-3:]:
            assert archive.read(f"é{number}") == b"%d" % number
            assert archive.getinfo(f"é{number}").date_time == (2024, 5, 6, 7, 8, 10)
