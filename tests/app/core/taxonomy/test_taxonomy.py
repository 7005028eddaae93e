import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.core.entries.models import Entry
from app.core.taxonomy.models import TaxonomyNode
from app.core.taxonomy.names import slug_of
from app.core.taxonomy.tree import assign, create_node, move_node, rename_node
from app.core.visibility import Visibility
from app.infra.errors import Conflict, LimitReached
from tests.support.commands import Perdure
from tests.support.factories import make_entry, make_user, open_to_strangers
from tests.support.families import outcome, plain_entry, refusal, titles

COMPILERS = "/sciences/computer-science/compilers"
SEARCH = 'query($node: String) { search(query: "parser", taxonomy: $node) { totalCount } }'


@pytest.fixture
async def tree(admin):
    await create_node(admin, "Arts")
    await create_node(admin, "Sciences")
    await create_node(admin, "Sciences fiction")
    await create_node(admin, "Computer  Science", "/sciences")
    return await create_node(admin, "Compilers", "/sciences/computer-science")


async def counts(client):
    return {n["path"]: n["entryCount"] for n in (await client("TaxonomyNodes"))["taxonomyNodes"]["nodes"]}


@pytest.mark.parametrize(
    ("name", "slug"),
    [("Économie & Société", "economie-societe"), ("a/b", "a-b"), ("हिन्दी", "हिन्दी"), ("Йод", "йод")],
)
def test_slugs_suit_any_script(name, slug):
    assert slug_of(name) == slug


@given(st.text())
def test_a_slug_is_its_own_slug_and_one_part_of_a_path(text):
    slug = slug_of(text)
    assert slug_of(slug) == slug
    assert not set(slug) & set("/ .%\0")


async def test_renaming_and_moving_keep_ids_and_carry_descendants(api, tree):
    assert tree.path == COMPILERS
    await outcome(api, "TaxonomyNodeRename", node="/sciences", name="Science")
    await outcome(api, "TaxonomyNodeMove", node="/science", parent="/arts")
    node = (await api("TaxonomyNode", node=str(tree.id)))["taxonomyNode"]
    assert node["path"] == "/arts/science/computer-science/compilers"
    assert "/sciences-fiction" in await counts(api)
    moved = (await outcome(api, "TaxonomyNodeMove", node=node["path"]))["taxonomyNode"]
    assert (moved["id"], moved["path"], moved["parent"]) == (str(tree.id), "/compilers", None)


async def test_names_that_differ_get_paths_that_differ(admin):
    names = ("C", "C#", "C++", "★", "x" * 80, "x" * 81)
    slugs = [(await create_node(admin, name)).slug for name in names]
    assert slugs == ["c", "c-2", "c-3", "black-star", "x" * 80, "x" * 78 + "-2"]
    with pytest.raises(Conflict):
        await create_node(admin, "c#")
    assert (await rename_node(admin, "/c-2", "C♯")).path == "/c-2"
    assert (await move_node(admin, (await create_node(admin, "C--", "/c")).path, None)).path == "/c-4"


async def test_a_former_path_filters_but_changes_nothing(api, admin, tree):
    await assign(admin, (await plain_entry(admin, "Lectures")).id, [COMPILERS])
    await rename_node(admin, "/sciences", "Science")
    await move_node(admin, str(tree.id), "/arts")
    assert titles((await api("FindEntries", taxonomy=COMPILERS))["entries"]) == ["Lectures"]
    assert (await api("LinkedTaxonomyNode", node=COMPILERS))["taxonomyNode"] == {"id": str(tree.id)}
    assert (await api.stranger("LinkedTaxonomyNode", node=COMPILERS))["taxonomyNode"] is None
    assert await refusal(api, "TaxonomyNodeDelete", node=COMPILERS) == "NOT_FOUND"
    await create_node(admin, "Compilers", "/science/computer-science")
    assert titles((await api("FindEntries", taxonomy="/science/computer-science/compilers"))["entries"]) == []


async def test_what_would_spoil_the_tree_is_refused(api, admin, tree):
    before = await counts(api)
    for mutation, values, code in [
        ("Create", {"name": "SCIENCES"}, "CONFLICT"),
        ("Create", {"name": " "}, "INVALID"),
        ("Create", {"name": "A", "slug": "a/b"}, "INVALID"),
        ("Create", {"name": "A", "parent": "/none\0"}, "NOT_FOUND"),
        ("Rename", {"node": "/arts", "name": "Sciences"}, "CONFLICT"),
        ("Move", {"node": "/sciences", "parent": "/sciences"}, "CONFLICT"),
        ("Move", {"node": "/sciences", "parent": COMPILERS}, "CONFLICT"),
        ("Delete", {"node": "/sciences"}, "CONFLICT"),
    ]:
        assert await refusal(api, f"TaxonomyNode{mutation}", **values) == code, values
    assert await counts(api) == before
    parent = "/arts"
    for _ in range(7):
        parent = (await create_node(admin, "x" * 80, parent)).path
    with pytest.raises(LimitReached):
        await rename_node(admin, "/arts", "y" * 80)


async def test_moves_at_the_same_time_make_no_cycle(admin):
    for turn in range(5):
        a, b = [str((await create_node(admin, f"{name}{turn}")).id) for name in "ab"]
        results = await asyncio.gather(move_node(admin, a, b), move_node(admin, b, a), return_exceptions=True)
        assert {type(result) for result in results} == {TaxonomyNode, Conflict}


async def test_an_entry_and_its_children_are_found_under_every_ancestor(api, admin, tree):
    playlist = await plain_entry(admin, "Lectures")
    child = await make_entry({"/one": "<title>One</title><p>A parser reads.</p>"})
    await make_entry({"/two": "<title>Two</title><p>Another parser.</p>"})
    await Entry.filter(id=child.id).update(parent_id=playlist.id)
    filing = {"entry": str(playlist.id), "nodes": [COMPILERS, "/sciences", str(tree.id)]}
    for _ in range(2):
        assert len((await outcome(api, "TaxonomyAssign", **filing))["entry"]["taxonomyNodes"]) == 2
    for node in (COMPILERS, "/sciences/computer-science", "Sciences/"):
        assert titles((await api("FindEntries", taxonomy=node))["entries"]) == ["Lectures"]
        assert (await api("FindEntries", taxonomy=node, includeChildren=True))["entries"]["totalCount"] == 2
        assert (await api(SEARCH, node=node))["search"]["totalCount"] == 1
    assert (await counts(api))["/sciences"] == 1
    assert (await api(SEARCH, node="/sciences-fiction"))["search"]["totalCount"] == 0

    await move_node(admin, COMPILERS, "/arts")
    await outcome(api, "TaxonomyUnassign", entry=str(playlist.id), nodes=["/sciences"])
    assert (await api(SEARCH, node="/sciences"))["search"]["totalCount"] == 0
    assert (await api(SEARCH, node="/arts"))["search"]["totalCount"] == 1
    await outcome(api, "TaxonomyNodeDelete", node="/arts", recursive=True)
    assert (await api("EntryDetails", id=str(playlist.id)))["entry"]["taxonomyNodes"] == []


async def test_administrators_shape_the_tree_and_owners_file_their_own(api, admin, tree):
    user = await make_user()
    client = await api.signed_in(user)
    own, hidden = await plain_entry(user, "Own"), await plain_entry(admin, "Hidden")
    public = await plain_entry(admin, "Public", visibility=Visibility.PUBLIC)
    assert await refusal(client, "TaxonomyNodeCreate", name="Mine") == "FORBIDDEN"
    assert await refusal(client, "TaxonomyNodeRename", node="/arts", name="Mine") == "FORBIDDEN"
    for mutation in ("TaxonomyNodeMove", "TaxonomyNodeDelete"):
        assert await refusal(client, mutation, node="/arts") == "FORBIDDEN"
    for mutation in ("TaxonomyAssign", "TaxonomyUnassign"):
        assert not (await outcome(client, mutation, entry=str(own.id), nodes=["/arts"]))["errors"]
        assert await refusal(client, mutation, entry=str(public.id), nodes=["/arts"]) == "FORBIDDEN"
        assert await refusal(client, mutation, entry=str(hidden.id), nodes=["/arts"]) == "NOT_FOUND"


async def test_names_and_counts_betray_no_hidden_entry(api, admin, tree):
    for visibility in Visibility:
        entry = await plain_entry(admin, visibility.value, visibility=visibility)
        await assign(
            admin, entry.id, [COMPILERS] if visibility is Visibility.PUBLIC else [COMPILERS, "/arts"]
        )
    assert await counts(api.stranger) == {}
    await open_to_strangers()
    assert await counts(api.stranger) == {"/sciences": 1, "/sciences/computer-science": 1, COMPILERS: 1}
    assert (await api.stranger("TaxonomyNode", node="/arts"))["taxonomyNode"] is None
    assert (await api.stranger.error("FindEntries", taxonomy="/arts"))["code"] == "NOT_FOUND"
    assert titles((await api.stranger("FindEntries", taxonomy="/sciences"))["entries"]) == ["PUBLIC"]
    assert (await counts(await api.signed_in(await make_user())))["/arts"] == 0
    assert (await counts(api))["/arts"] == 2


async def test_filing_from_the_command_line(home, tree):
    entry = await make_entry({"/one": "<p>A parser reads.</p>"})
    await make_entry({"/two": "<p>Another parser.</p>"})

    def perdure(*arguments):
        return asyncio.to_thread(Perdure(home).json, *arguments)

    assert (await perdure("taxonomy", "assign", entry.id, COMPILERS))["taxonomy"] == [COMPILERS]
    found, listed, changed = await asyncio.gather(
        perdure("search", "parser", "--taxonomy", "/sciences"),
        perdure("entries", "--taxonomy", "/sciences", "--entity-kind", "site"),
        perdure("entries", "update", entry.id, "--visibility", "public"),
    )
    assert (found["total"], listed["total"]) == (1, 1)
    assert (changed["visibility"], changed["taxonomy"]) == ("PUBLIC", [COMPILERS])
