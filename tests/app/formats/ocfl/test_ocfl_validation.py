import json
import shutil

import pytest

from app.formats.ocfl.faults import Flaw
from app.formats.ocfl.hierarchy import Hierarchy
from app.formats.ocfl.inventory import sidecar_for
from app.formats.ocfl.repair import mend_inventories
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.validation import survey
from tests.support.ocfl_objects import ID, complaints, flip, tree, validate_object, write


@pytest.fixture
def root(tmp_path):
    root = StorageRoot.open_or_create(tmp_path / "root")
    write(root, {"a": b"one"})
    write(root, {"a": b"one", "sub/b": b"two"})
    return root


@pytest.fixture
def folder(root):
    return root.folder_of(ID)


def rewrite(folder, change):
    for file in folder.rglob("inventory.json"):
        inventory = json.loads(file.read_bytes())
        change(inventory)
        file.write_text(json.dumps(inventory))
        file.with_suffix(".json.sha512").write_bytes(sidecar_for(file.read_bytes(), "sha512"))


def test_harm_to_any_one_file_is_named_and_all_but_content_is_mended(root, folder):
    before = tree(folder)
    for file, content in before.items():
        for harm in (flip, type(file).unlink):
            harm(file)
            assert {fault.file for fault in validate_object(folder)} in ({file}, {file.with_suffix("")})
            mend_inventories(root, folder)
            if "content" in file.relative_to(folder).parts:
                file.write_bytes(content)
            assert tree(folder) == before


def test_an_older_inventory_never_replaces_the_newest(root, folder):
    flip(folder / "inventory.json")
    flip(folder / "v2/inventory.json")
    before = tree(folder)
    mend_inventories(root, folder)
    assert tree(folder) == before
    assert [fault.flaw for fault in validate_object(folder)] == [Flaw.DAMAGED] * 2


@pytest.mark.parametrize("path", ["stray", "v1/stray", "v2/content/sub/stray"])
def test_an_extra_file_is_named(folder, path):
    (folder / path).touch()
    assert [fault[:2] for fault in validate_object(folder)] == [(folder / path, Flaw.EXTRA)]


@pytest.mark.parametrize(
    "change",
    [
        lambda i: i.update(head="v1"),
        lambda i: i.update(id=i["head"]),
        lambda i: i.update(manifest=[]),
        lambda i: i.update(fixity={"md5": {"0" * 32: ["v1/content/a"]}}),
        lambda i: i["versions"]["v1"].update(created="2020-01-01T00:00:00"),
        lambda i: i["versions"]["v1"].update(state={min(i["manifest"]): ["x", "x/y"]}),
        lambda i: i["versions"]["v1"].update(state={min(i["manifest"]): ["../x"]}),
    ],
)
def test_an_inventory_that_breaks_a_rule_is_refused_as_by_ocfl_py(folder, change):
    rewrite(folder, change)
    assert validate_object(folder)
    assert any(code.startswith("E") for code in complaints(folder))


def test_an_unknown_key_is_refused(folder):
    rewrite(folder, lambda inventory: inventory.update(more=1))
    assert "E102" in validate_object(folder)[0].reason


def test_version_1_0_is_accepted_if_the_declaration_agrees(folder):
    rewrite(folder, lambda inventory: inventory.update(type="https://ocfl.io/1.0/spec/#inventory"))
    assert validate_object(folder)
    (folder / "0=ocfl_object_1.1").unlink()
    (folder / "0=ocfl_object_1.0").write_text("ocfl_object_1.0\n")
    assert validate_object(folder) == []


def test_a_root_names_misplaced_objects_and_strays_and_its_walk_resumes(root, folder):
    moved = shutil.copytree(folder, root.path / "zz" / "moved")
    (root.path / "zz" / "stray").touch()
    hierarchy = Hierarchy(root.path)
    *objects, stray = hierarchy.walk()
    assert (objects, stray.flaw) == ([folder, moved], Flaw.EXTRA)
    assert [bool(hierarchy.misplacement(survey(one))) for one in objects] == [False, True]
    assert list(hierarchy.walk(after=folder)) == [moved, stray]
    (root.path / "ocfl_layout.json").write_text('{"extension": "9999-own", "description": "Unknown"}')
    assert Hierarchy(root.path).misplacement(survey(moved)) is None
