import asyncio

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.capture.sources.fields import SourceFields, slug
from app.capture.sources.service import create_source, source_for_job, update_source
from app.core.accounts.viewer import STRANGER
from app.core.sources.models import Source
from app.core.sources.queries import get_source
from app.infra.errors import Conflict, Forbidden, Invalid, NotFound


async def test_a_source_needs_only_a_code_and_its_urls_are_completed(admin):
    await create_source(admin, {"code": "news", "start_urls": [" Example.ORG/a#top"]})
    source = await get_source(admin, "news")
    assert (source.name, source.enabled, source.default_visibility) == ("news", True, "PRIVATE")
    assert source.start_urls == ["https://example.org/a"]
    with pytest.raises(Conflict, match="exists"):
        await create_source(admin, {"code": "news"})


async def test_wrong_values_are_refused_by_name(admin):
    for field, values in [
        ("code", {"code": "My News"}),
        ("code", {"code": "news\n"}),
        ("name", {"name": ""}),
        ("base_url", {"base_url": "ftp://example.org/"}),
        ("workers", {"default_options": {"workers": 0}}),
        ("speed", {"default_options": {"speed": 1}}),
    ]:
        with pytest.raises(Invalid) as refusal:
            await create_source(admin, {"code": "news", **values})
        assert refusal.value.field == field
    assert not await Source.exists()


async def test_changes_made_at_once_are_both_kept_and_the_code_stays(admin):
    await create_source(admin, {"code": "news"})
    await asyncio.gather(
        update_source(admin, "news", {"name": "News"}), update_source(admin, "news", {"enabled": False})
    )
    source = await update_source(admin, "news", {})
    assert (source.name, source.enabled) == ("News", False)
    with pytest.raises(Invalid, match="never changes"):
        await update_source(admin, "news", {"code": "other"})


async def test_jobs_create_their_source_once_and_a_disabled_one_takes_none(admin):
    assert len({s.id for s in await asyncio.gather(*(source_for_job("news") for _ in range(3)))}) == 1
    await update_source(admin, "news", {"enabled": False})
    with pytest.raises(Conflict, match="disabled"):
        await source_for_job("news")


async def test_a_stranger_neither_manages_sources_nor_sees_one_without_public_entries(admin):
    await create_source(admin, {"code": "news"})
    with pytest.raises(Forbidden):
        await create_source(STRANGER, {"code": "other"})
    with pytest.raises(Forbidden):
        await update_source(STRANGER, "news", {"enabled": False})
    with pytest.raises(NotFound):
        await get_source(STRANGER, "news")


@given(st.text(max_size=200))
def test_a_slug_is_always_a_valid_code(text):
    assert SourceFields(code=slug(text), name="x").code == slug(slug(text))
