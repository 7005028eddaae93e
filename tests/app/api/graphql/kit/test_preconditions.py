"""A change with `expected` is refused, and does nothing, once what it names has changed."""

import asyncio

import pytest

from app.capture.sources.service import create_source
from app.core.accounts.models import User
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind, JobStatus
from app.core.taxonomy.models import TaxonomyNode
from app.core.taxonomy.tree import create_node, move_node, rename_node
from tests.support.factories import make_entry, make_job, make_user

STALE = [("CONFLICT", "expected")]


async def refusals(api, operation, **variables):
    (payload,) = (await api(operation, **variables)).values()
    return [(error["code"], error["field"]) for error in payload["errors"]]


async def test_only_one_of_several_edits_from_the_same_reading_is_saved(api):
    entry = await make_entry({})
    edits = [{"id": str(entry.id), "title": title, "expected": {"title": entry.title}} for title in "abcd"]
    answers = await asyncio.gather(*(refusals(api, "EntryUpdate", input=edit) for edit in edits))
    assert sorted(answers) == [[], STALE, STALE, STALE]
    winner = edits[answers.index([])]
    assert (await Entry.get(id=entry.id)).title == winner["title"]
    assert await refusals(api, "EntryUpdate", input=winner) == []  # Asking again undoes nothing.


@pytest.mark.parametrize("expected", [{"colour": 1}, ["title"], "title"])
async def test_what_cannot_be_compared_is_not_passed_over(api, expected):
    edit = {"id": str((await make_entry({})).id), "title": "New", "expected": expected}
    assert await refusals(api, "EntryUpdate", input=edit) == [("INVALID", "expected")]


async def test_an_entry_that_gained_a_grandchild_is_not_deleted(api):
    root, child, grandchild = [await make_entry({}, day=day) for day in range(3)]
    await Job.all().update(status=JobStatus.SUCCEEDED)
    await Entry.filter(id=child.id).update(parent_id=root.id)
    read = (await api("EntryStanding", id=str(root.id)))["entry"]["descendantCount"]
    await Entry.filter(id=grandchild.id).update(parent_id=child.id)
    assert await refusals(api, "EntryDelete", id=str(root.id), expected={"descendantCount": read}) == STALE
    assert not await Entry.exists(is_condemned=True)
    assert not await Job.exists(kind=JobKind.DELETE)
    assert not await Job.exists(cleaned_at__isnull=False)
    assert await refusals(api, "EntryDelete", id=str(root.id), expected={"descendantCount": 2}) == []


async def test_a_user_who_changed_is_neither_overwritten_nor_deleted(api, admin):
    reader = await make_user()
    id, heir = str(reader.user_id), str(admin.user_id)
    await User.filter(id=id).update(email="theirs@example.org")
    edit = {"id": id, "email": "mine@example.org", "role": "ADMIN", "expected": {"email": None}}
    assert await refusals(api, "UserUpdate", input=edit) == STALE
    assert (await User.get(id=id)).role == "USER"
    await make_entry({}, owner=reader)
    await Job.all().update(status=JobStatus.SUCCEEDED)
    assert await refusals(api, "UserDelete", id=id, heir=heir, expected={"entryCount": 0}) == STALE
    assert (
        await refusals(api, "UserDelete", id=id, heir=heir, expected={"entryCount": 1, "jobCount": 1}) == []
    )


@pytest.mark.parametrize(
    ("group", "first", "second"),
    [
        ("defaultOptions", {"exclude": ["/a"]}, {"include": ["/b"]}),
        ("harvestOptions", {"set": "maps"}, {"prefix": "marc"}),
        ("changeRules", {"ignoreSelectors": [".a"]}, {"watchSelectors": [".b"]}),
    ],
)
async def test_options_are_merged_and_compared_one_by_one(api, admin, group, first, second):
    harvested = {"base_url": "https://example.org/oai", "harvest_options": {"protocol": "OAI_PMH"}}
    await create_source(admin, {"code": "port", **harvested})
    read = (await api("Source", code="port"))["source"][group]

    def save(options):
        expected = {group: {name: read[name] for name in options}}
        return refusals(
            api, "SourceUpdate", input={"code": "port", group: options, "merge": True, "expected": expected}
        )

    assert await asyncio.gather(save(first), save(second)) == [[], []]
    assert await save(dict.fromkeys(first)) == STALE
    assert (await api("Source", code="port"))["source"][group] == read | first | second
    assert (
        await refusals(
            api, "SourceUpdate", input={"code": "port", group: dict.fromkeys(first), "merge": True}
        )
        == []
    )
    assert (await api("Source", code="port"))["source"][group] == read | second


async def test_a_job_that_runs_again_is_not_cancelled_by_starting_over(api):
    job = await make_job(status=JobStatus.QUEUED)
    restart = "mutation ($input: JobRestartInput!) { jobRestart(input: $input) { errors { code field } } }"
    assert await refusals(api, restart, input={"id": job.id, "expected": {"isFinished": True}}) == STALE
    assert await Job.all().values_list("status") == [("QUEUED",)]
    assert await refusals(api, restart, input={"id": job.id, "expected": {"isFinished": False}}) == []


async def test_a_subject_that_changed_is_left_alone(api, admin):
    temp, kept = await create_node(admin, "Temp"), await create_node(admin, "Kept")
    old = await create_node(admin, "Old", "/temp")
    await move_node(admin, "/temp/old", None)
    await move_node(admin, "/kept", "/temp")  # As many lie below it as before, but others.
    await rename_node(admin, str(kept.id), "Kept", "precious")
    for operation, node, change in [
        ("TaxonomyNodeDelete", temp, {"recursive": True, "expected": {"descendants": [str(old.id)]}}),
        ("TaxonomyNodeMove", kept, {"parent": "/old", "expected": {"parent": None}}),
        ("TaxonomyNodeRename", kept, {"name": "Held", "expected": {"name": "Kept", "slug": "kept"}}),
    ]:
        assert await refusals(api, operation, input={"node": str(node.id), **change}) == STALE
    assert sorted(await TaxonomyNode.all().values_list("path", flat=True)) == [
        "/old",
        "/temp",
        "/temp/precious",
    ]
