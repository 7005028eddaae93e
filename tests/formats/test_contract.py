"""A program written against a release keeps working. DEVELOPERS.md says what to do when these fail."""

import json
import shutil

import pytest

from app.api.graphql.execute import schema_text
from tests.formats import contract

each_sample = pytest.mark.parametrize("sample", contract.SAMPLES, ids=lambda sample: sample.name)


def advice(sample):
    if (sample / "RELEASE").exists():
        return "this was released, and must stay; see DEVELOPERS.md"
    return "this is not released yet; if the change is meant, run `make format-sample`"


def test_no_sample_is_missing():
    numbers = sorted(int(sample.name) for sample in contract.SAMPLES)
    assert numbers == list(range(1, max(numbers) + 1))


@each_sample
def test_the_schema_has_no_breaking_change(sample):
    kept = (sample / "schema.graphql").read_text("utf-8")
    assert contract.breaking_changes(kept, schema_text()) == [], advice(sample)


@each_sample
def test_no_command_flag_setting_or_route_is_gone(sample):
    assert contract.removed_names((sample / "names.txt").read_text("utf-8").splitlines()) == [], advice(
        sample
    )


@each_sample
def test_no_migration_is_edited(sample):
    kept = json.loads((sample / "migrations.json").read_text("utf-8"))
    assert contract.edited_migrations(kept) == [], advice(sample)


@pytest.mark.parametrize(
    ("old", "new", "complaint"),
    [
        ("  rawUrl: String!", "  payloadUrl: String!", "Snapshot.rawUrl was removed"),
        ("  replayUrl: String!", "  replayUrl: String", "Snapshot.replayUrl changed type"),
        ("  UNLISTED\n", "  HIDDEN\n", "UNLISTED was removed"),
        ("input CrawlStartInput {", "input CrawlStartInput { purpose: String!", "purpose"),
        ("type Snapshot {", "type Snapshot { purpose: String!", None),
    ],
)
def test_a_breaking_change_is_noticed_and_an_addition_is_not(old, new, complaint):
    kept = schema_text()
    assert old in kept
    found = " ".join(contract.breaking_changes(kept, kept.replace(old, new)))
    assert complaint in found if complaint else not found


def test_a_removed_name_is_noticed():
    present = [
        "command perdure jobs cancel",
        "command perdure crawl --workers",
        "command perdure harvest --protocol oai-pmh",
        "route GET /api/health",
        "setting PERDURE_HOME",
    ]
    gone = [f"{name}-of-old" for name in present]
    assert contract.removed_names(present + gone) == sorted(gone)


def test_an_edited_or_deleted_migration_is_noticed_and_a_new_one_is_not(tmp_path):
    kept, folder = contract.migration_digests(), shutil.copytree(contract.MIGRATIONS, tmp_path / "migrations")
    (folder / "9999_later.py").write_text("")
    (folder / "0001_initial.py").unlink()
    with (folder / "0001_outbox.sql").open("a") as file:
        file.write("DROP TABLE loan;")
    assert contract.edited_migrations(kept, folder) == ["0001_initial.py", "0001_outbox.sql"]
