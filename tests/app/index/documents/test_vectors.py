from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from app.index.analysis.terms import stems, words
from app.index.documents.content import Block, Content, Kind
from app.index.documents.store import merge_new_entries
from app.index.documents.vectors import MAX_VECTOR_BYTES, search_text
from app.infra.db.sql import fetch, fetch_value
from tests.support.factories import make_entry
from tests.support.site import html


async def as_postgres_reads(content):
    vector = search_text(content).vector
    # Postgres gives it back in its own order, which it also assumes of the bytes that it stores.
    assert await fetch_value("SELECT $1::tsvector::text::tsvector", vector) == vector
    rows = await fetch("SELECT * FROM unnest($1::tsvector)", vector)
    found = {lexeme: list(zip(at or (), weights or (), strict=True)) for lexeme, at, weights in rows}
    assert len(found) == len(rows)
    return found


async def test_positions_and_weights_arrive(archive):
    blocks = [Block("Ferries", Kind.HEADING), Block("The ferry sails")]
    found = await as_postgres_reads(Content(title="Ferry", blocks=blocks))
    assert found["ferri"] == [(1, "A"), (4, "B"), (7, "D")]
    assert found["^ferri"] == found["#ferri"] == []


@settings(max_examples=40, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.text(st.characters(codec="utf-8") | st.sampled_from("ab '\\:日本")), st.sampled_from([1, 300]))
async def test_every_stem_of_any_text_arrives_once(archive, text, times):
    found = await as_postgres_reads(Content(blocks=[Block(text)] * times))
    assert {stem for stem, at in found.items() if at} <= set(stems(words(text), "english"))
    assert set(stems(words(text), "english")) - {""} <= set(found)


async def test_a_vector_past_the_limit_keeps_its_start(archive):
    content = Content(blocks=[Block(" ".join(f"word{number}x" for number in range(200_000)))])
    assert len(search_text(content).vector) <= MAX_VECTOR_BYTES
    found = await as_postgres_reads(content)
    assert found["word0x"] == [(3, "D")]
    assert "word40000x" in found and "word199999x" not in found


async def test_merging_leaves_no_entry_pending(archive):
    await make_entry({"/": html("Ferries", "They sail daily.")})
    await merge_new_entries()
    assert await fetch_value("SELECT gin_clean_pending_list('document_vector')") == 0
