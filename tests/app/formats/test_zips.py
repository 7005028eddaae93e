import io
import os
import zipfile
from datetime import UTC, datetime

import pytest

from app.formats.zips import ZipWriter

AT = datetime(2024, 5, 6, 7, 8, 10, tzinfo=UTC)


@pytest.mark.parametrize("members", [0, 3, 66_000])
def test_a_zip_is_readable_past_the_old_limit_on_count(members):
    writer = ZipWriter(io.BytesIO())
    parts = [writer.deflated(f"é{number}", b"%d" % number, AT) for number in range(members)]
    with zipfile.ZipFile(io.BytesIO(b"".join([*parts, *writer.ending()]))) as archive:
        assert len(archive.infolist()) == members
        for number in range(members)[-3:]:
            assert archive.read(f"é{number}") == b"%d" % number
            assert archive.getinfo(f"é{number}").date_time == (2024, 5, 6, 7, 8, 10)


async def test_a_zip_is_readable_past_the_old_limit_on_size(tmp_path):
    writer, zeros = ZipWriter(io.BytesIO()), bytes(2**20)

    async def repeated(chunk, times):
        for _ in range(times):
            yield chunk

    with (tmp_path / "a.zip").open("wb") as file:
        async for chunk in writer.stored("large", repeated(zeros, 4097), AT):
            if chunk is zeros:
                file.seek(len(zeros), os.SEEK_CUR)  # A hole, which takes no room.
            else:
                file.write(chunk)
        file.writelines([chunk async for chunk in writer.stored("stored", repeated(b"ab", 2), AT)])
        file.writelines([writer.folder("empty", AT), writer.deflated("deflated", b"cd", AT)])
        file.writelines(writer.ending())
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert archive.getinfo("large").file_size == 4097 * len(zeros)
        assert archive.getinfo("empty/").is_dir()
        assert (archive.read("stored"), archive.read("deflated")) == (b"abab", b"cd")
