import io
import json
from zipfile import ZipFile

import pytest

from app.access.exports.formats import FORMATS, export
from app.access.exports.selection import select_entry, select_source
from app.api.links import wacz_url, zip_url
from app.core.visibility import Visibility
from app.infra.errors import Conflict
from app.infra.storage.store import blob_path
from tests.support.factories import make_entry, open_to_strangers
from tests.support.families import add_file, plain_entry


def contents(folder):
    return {str(path.relative_to(folder)): path.read_bytes() for path in folder.rglob("*") if path.is_file()}


async def test_an_entry_and_its_children_become_a_folder_or_a_zip(api, admin, tmp_path):
    entry = await plain_entry(admin, "List", visibility=Visibility.UNLISTED, metadata={"by": "Zoë"})
    for path in ("entry.json", "../up.txt", "A.txt", "a.txt", "what?.txt", "nul.txt"):
        await add_file(entry, path, path.encode())
    for position in (2, 1):
        child = await plain_entry(admin, "../Same", entry, position=position)
        await add_file(child, "clip.mp4", b"clip %d" % position)
    target = await export(await select_entry(admin, entry.id), FORMATS["folder"], str(tmp_path / "out"))
    files = contents(target)
    assert len({name.lower() for name in files}) == len(contents(tmp_path)) == 11
    assert {"what_.txt", "_nul.txt"} < set(files)
    record = json.loads(files["entry.json"])
    assert (record["title"], record["metadata"]) == ("List", {"by": "Zoë"})
    assert files["entry-2.json"] == b"entry.json"
    assert [files[f"{child}/clip.mp4"] for child in record["children"]] == [b"clip 1", b"clip 2"]
    assert all(len(files[file["path"]]) == file["size"] for file in record["files"])

    assert (await api.stranger.get(zip_url(entry))).status == 404
    await open_to_strangers()
    with ZipFile(io.BytesIO((await api.stranger.get(zip_url(entry))).body)) as package:
        assert {name.partition("/")[2]: package.read(name) for name in package.namelist()} == files


async def test_a_missing_file_is_listed_and_the_rest_of_a_source_exported(admin, tmp_path):
    await add_file(await plain_entry(admin, "Kept"), "kept.txt", b"kept")
    blob_path((await add_file(await plain_entry(admin, "Lost"), "lost.txt", b"lost")).blob_id).unlink()
    selection = await select_source(admin, "a")
    files = contents(await export(selection, FORMATS["folder"], str(tmp_path)))
    assert (selection.exported, selection.omitted, files["01 Kept/kept.txt"]) == (1, 1, b"kept")
    assert json.loads(files["logs/omitted.jsonl"])["what"] == "02 Lost/lost.txt"


async def test_web_archive_formats_never_drop_a_file_in_silence(api, admin, tmp_path):
    entry = await plain_entry(admin, "Clip")
    await add_file(entry, "clip.mp4", b"clip")
    for form in ("wacz", "pywb"):
        with pytest.raises(Conflict, match="as a folder"):
            await export(await select_entry(admin, entry.id), FORMATS[form], str(tmp_path))
    assert contents(tmp_path) == {}
    assert (await api.get(wacz_url(entry))).status == 409
    await make_entry({"/": "<p>A page.</p>"}, source="a")
    await export(selection := await select_source(admin, "a"), FORMATS["wacz"], str(tmp_path))
    assert (selection.exported, [one.what for one in selection.first_omissions]) == (1, ["clip.mp4"])
