"""A paused job survives an upgrade. checkpoints_1.json holds checkpoints as release c52acd3 wrote them."""

import json
import re
from types import SimpleNamespace

import msgspec
import pytest

from app.capture.archive.checkpoint import ArchiveCheckpoint
from app.capture.crawl.checkpoint import CrawlCheckpoint
from app.capture.harvest.checkpoint import HarvestCheckpoint
from app.core.jobs.checkpoints import Checkpoint, assigned_keys
from app.index.reindex import IndexCheckpoint
from app.preservation.verify import Counts, Side, VerifyCheckpoint
from jobs.capture.zimit.state import ZimitCheckpoint
from jobs.index.changes.steps import DiffCheckpoint
from jobs.index.snapshots.file import FileCheckpoint
from jobs.preservation.replica import ReplicateCheckpoint
from jobs.preservation.restore.steps import RestoreCheckpoint
from tests.formats.contract import FORMATS

RELEASED = json.loads((FORMATS / "checkpoints_1.json").read_text("utf-8"))
READERS = {
    "crawl": [CrawlCheckpoint],
    "zimit": [ZimitCheckpoint, IndexCheckpoint],
    "harvest": [HarvestCheckpoint, IndexCheckpoint],
    "import": [IndexCheckpoint],
    "file": [FileCheckpoint],
    "diff": [DiffCheckpoint],
    "replicate": [ReplicateCheckpoint],
    "restore": [RestoreCheckpoint],
    "verify": [VerifyCheckpoint],
}


def job_with(checkpoint):
    return SimpleNamespace(checkpoint=checkpoint)


def within(old, new):
    """Returns `new` without the keys and trailing counts that were added after `old` was written."""
    if isinstance(old, dict):
        return {key: within(old[key], new[key]) for key in old}
    return new[: len(old)] if isinstance(old, list) else new


@pytest.mark.parametrize("name", RELEASED)
def test_every_key_that_the_release_wrote_is_read_and_written_back_the_same(name):
    stored, read = RELEASED[name], {}
    for kind in READERS[name.split()[0]]:
        read |= json.loads(msgspec.json.encode(kind.of(job_with(stored))))
    assert within(stored, read) == stored


def test_a_missing_key_differs_from_a_null_where_a_job_resumes_by_that():
    assert HarvestCheckpoint.of(job_with({})).cursor is msgspec.UNSET
    assert HarvestCheckpoint.of(job_with(RELEASED["harvest listed"])).cursor is None
    assert VerifyCheckpoint.of(job_with({})).object is msgspec.UNSET
    verify = VerifyCheckpoint.of(job_with(RELEASED["verify"]))
    assert (verify.object, verify.counts(Side.STORE)) == (None, Counts(sound=6))


def test_only_assigned_keys_are_written_even_if_they_have_the_default_value():
    first, second = CrawlCheckpoint.change(), Checkpoint.change()
    first.pages, first.shortfall, second.shortfall = 0, "Blocked.", None
    assert assigned_keys([first, second]) == {"pages": 0, "shortfall": None}
    changed = CrawlCheckpoint.of(job_with(RELEASED["crawl"]), first)
    assert (changed.pages, changed.bytes) == (0, RELEASED["crawl"]["bytes"])


def test_the_keys_that_sql_names_are_declared():
    sql = "".join(file.read_text("utf-8") for file in (FORMATS.parents[1] / "app").rglob("*.sql"))
    named = set(re.findall(r"checkpoint (?:->>?|\?) '(\w+)'", sql))
    kinds = (ArchiveCheckpoint, VerifyCheckpoint)
    assert named and named <= {field.encode_name for kind in kinds for field in msgspec.structs.fields(kind)}
