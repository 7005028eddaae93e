import hashlib
import json
import os
import shutil
import sqlite3
from contextlib import closing

import pytest

from app.infra.errors import PerdureError
from app.preservation.rescue.catalogue import catalogue_of
from app.preservation.rescue.objects import MUTABLE_HEAD
from app.preservation.rescue.scanner import scan
from app.preservation.rescue.search import damaged, search, totals
from tests.support.rescue import entry_files, write, write_inventory


def found(catalogue, words):
    return [hit.file for hit in search(catalogue, words, 100)[0]]


def test_a_file_is_found_by_each_thing_known_of_it_and_typing_is_text(root, catalogue):
    write(root, "urn:uuid:77", entry_files("Qualité de l'eau 100%", {"files/a/report.pdf": b"pdf"}))
    write(root, "other", {"report.pdf": b"x"})
    scan(catalogue)
    file_id = hashlib.sha256(b"pdf").hexdigest()
    for words in ("QUALITE", "l'eau", "%", "uuid:77", "web:17", "example.org/water", "files/a/", file_id):
        assert [file.path for file in found(catalogue, f"{words} report")] == ["files/a/report.pdf"], words
    for words in ("r_port", "rep*", "' OR 1=1 --", '"', "\0", "\udcff"):
        assert found(catalogue, words) == [], words


def test_older_and_deleted_files_are_marked_and_keep_their_titles(root, catalogue):
    write(root, "urn:uuid:1", entry_files("Draft", {"a.txt": b"1", "b.txt": b"b"}))
    write(root, "urn:uuid:1", entry_files("Final", {"a.txt": b"22", "b.txt": b"b"}))
    scan(catalogue)
    assert [(f.path, f.version, f.last_version, f.state.name, f.size) for f in found(catalogue, ".txt")] == [
        ("a.txt", "v2", "v2", "CURRENT", 2),
        ("b.txt", "v1", "v2", "CURRENT", 1),
        ("a.txt", "v1", "v1", "OLDER", 1),
    ]
    write(root, "urn:uuid:1", {})
    scan(catalogue)
    assert [(f.title, f.state.name) for f in found(catalogue, "b.txt")] == [("Final", "DELETED")]


def test_only_what_changed_is_read_and_a_vanished_root_empties_nothing(root, catalogue, tmp_path):
    folders = [write(root, name, {"f": b"1"}) for name in "abc"]
    assert scan(catalogue) == 3
    write(root, "a", {"f": b"2"})
    shutil.rmtree(folders[1])
    with catalogue_of(root.path, catalogue.file) as again:
        assert (scan(again), totals(again)) == (1, (2, 3, 0))
    root.path.rename(tmp_path / "away")
    with pytest.raises(PerdureError, match="mounted"):
        scan(catalogue)
    assert totals(catalogue).files == 3


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_preservica_files_are_found_by_name_id_and_reference(root, catalogue, encoding):
    asset = """<AllMetadata xmlns:x="urn:x"><Metadata><Title>A fragment's</Title></Metadata>
        <x:InformationObject><x:Ref>io-1</x:Ref><x:Title> Café deeds </x:Title></x:InformationObject>
        <Identifiers><Identifier><Type>Code</Type><Value>ABC/1/2</Value></Identifier></Identifiers></AllMetadata>"""
    content = b"<AllMetadata><Identifier><Type>SourceID</Type><Value>S9</Value></Identifier></AllMetadata>"
    files = {
        "io-1/IO_Metadata.xml": asset.encode(encoding),
        "io-1/Preservation_1/co-2/CO_Metadata.xml": content,
        "io-1/Preservation_1/co-2/original/g1/deed.tif": b"tif",
    }
    write(root, "io-1", files)
    scan(catalogue)
    [file] = found(catalogue, "deed.tif co-2 abc/1/2")
    assert (file.title, file.file_id, file.reference) == ("Café deeds", "co-2", "ABC/1/2 · S9")


def test_a_foreign_object_is_read_with_its_mutable_head(root, catalogue):
    folder, versions, manifest = root.path / os.fsdecode(b"flat\xff"), {}, {}
    for version, place, name in (("v001", "v001", "one"), ("v002", MUTABLE_HEAD, "two")):
        (folder / place / "stuff").mkdir(parents=True)
        (folder / place / "stuff" / name).write_text(name)
        digest = hashlib.sha256(name.encode()).hexdigest().upper()
        manifest[digest] = [f"{place}/stuff/{name}"]
        versions[version] = {"created": "2020-01-01T00:00:00Z", "state": {digest: [f"{name}.txt"]}}
        inventory = {
            "id": "ark:/1",
            "type": "https://ocfl.io/1.0/spec/#inventory",
            "digestAlgorithm": "sha256",
        }
        inventory |= {
            "head": version,
            "contentDirectory": "stuff",
            "manifest": manifest,
            "versions": versions,
        }
        write_inventory(folder / place if name == "two" else folder, inventory)
    scan(catalogue)
    assert [(f.path, f.version, f.size) for f in found(catalogue, "ark:/1")] == [
        ("two.txt", "v002", 3),
        ("one.txt", "v001", 3),
    ]


def test_damage_is_listed_hides_nothing_else_and_clears_once_mended(root, catalogue, tmp_path):
    folders = {name: write(root, name, {"f": b"1"}) for name in ("sound", "torn", "escapes", "link", "pipe")}
    (folders["torn"] / "inventory.json").write_text("{")
    inventory = json.loads((folders["escapes"] / "inventory.json").read_text())
    inventory["manifest"] = {digest: ["../../../../../outside"] for digest in inventory["manifest"]}
    for place in (folders["escapes"], folders["escapes"] / "v1"):
        write_inventory(place, inventory)
    (tmp_path / "outside").write_text("private")
    for name in ("link", "pipe"):
        (folders[name] / "v1/content/f").unlink()
    (folders["link"] / "v1/content/f").symlink_to(tmp_path / "outside")
    os.mkfifo(folders["pipe"] / "v1/content/f")
    write(root, "xml", {"i/IO_Metadata.xml": b'<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>'})
    scan(catalogue)
    sizes = {file.object_id: file.size for file in found(catalogue, "")}
    assert sizes == {"sound": 1, "torn": 1, "link": None, "pipe": None, "xml": 40}
    assert {one.object_id for one in damaged(catalogue, 9)} == {"torn", None, "link", "pipe", "xml"}
    shutil.copy(folders["torn"] / "v1/inventory.json", folders["torn"])
    scan(catalogue)
    assert totals(catalogue).damaged == 4


def test_the_catalogue_goes_neither_into_the_root_nor_over_another_file(root, tmp_path):
    (tmp_path / "notes").write_text("Not a database. " * 20)
    with closing(sqlite3.connect(tmp_path / "theirs")) as db:
        db.execute("CREATE TABLE objects (a)")
    for file, cause in (("the copy/c", "inside the root"), ("notes", "not a database"), ("theirs", "other")):
        with pytest.raises(PerdureError, match=cause), catalogue_of(root.path, tmp_path / file):
            pass
    assert not (root.path / "c").exists()
