import asyncio
import io
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.capture.crawl.options import CrawlOptions
from app.capture.crawl.scope import Scope
from app.capture.sources import declarations
from app.capture.sources.declarations import Applied, apply_sources, read_declarations
from app.capture.sources.service import create_source
from app.core.sources.models import Source
from app.infra.errors import Invalid
from tests.support.commands import Perdure

EXAMPLE = Path(__file__).parents[4] / "examples" / "sources.toml"
TWO = """
[sources.a]
name = "Santé"
start_urls = ["https://example.org/"]
schedule = "@yearly"
default_options = { scope = "host", max_pages = 5 }

[sources.b]
"""


def read(text, encoding="utf-8"):
    return read_declarations(io.BytesIO(text.encode(encoding)))


async def test_applying_twice_changes_nothing(admin):
    await create_source(admin, {"code": "other"})
    assert await apply_sources(admin, read(TWO)) == Applied(created=["a", "b"], undeclared=["other"])
    before = await Source.all().order_by("id").values()
    assert await apply_sources(admin, read(TWO)) == Applied(unchanged=["a", "b"], undeclared=["other"])
    assert await Source.all().order_by("id").values() == before


async def test_a_key_that_is_removed_goes_back_to_its_default(admin):
    await apply_sources(admin, read(TWO))
    applied = await apply_sources(admin, read(TWO.replace("schedule", "# schedule")))
    assert applied.changed == {"a": ["schedule"]}
    assert (await Source.get(code="a")).next_run_at is None


async def test_a_dry_run_only_reports(admin):
    await create_source(admin, {"code": "b", "name": "Old"})
    assert await apply_sources(admin, read(TWO), dry_run=True) == Applied(["a"], {"b": ["name"]})
    assert await Source.all().values_list("name", flat=True) == ["Old"]


async def test_a_failure_half_way_applies_nothing(admin, monkeypatch):
    async def fail(*_):
        raise ConnectionError

    await create_source(admin, {"code": "b", "name": "Old"})
    monkeypatch.setattr(declarations, "update_source", fail)
    with pytest.raises(ConnectionError):
        await apply_sources(admin, read(TWO))
    assert not await Source.exists(code="a")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-32"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_files_as_people_save_them_read_the_same(encoding, line_end):
    assert read(TWO.replace("\n", line_end), encoding) == read(TWO)


def test_a_code_page_is_not_guessed():
    with pytest.raises(Invalid, match="Line 3 is not UTF-8"):
        read(TWO, "cp1252")


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "declares no source"),
        ("[[sources]]\ncode = 'a'", r"\[sources.CODE\]"),
        ("[source.a]", "unknown key, 'source'"),
        ("[sources.a]\n[sources.a]", "line 2"),
        ("[sources.a]\nname =\xa0'A'", "line 2.*no-break space"),
        ("[sources.A]", "Source 'A': code"),
        (TWO + "shedule = '@daily'", "Source 'b': shedule: there is no such option"),
        (TWO + "default_options.max_pages = 0", "Source 'b': .*max_pages"),
        (TWO + 'default_options.include = ["\\.pdf"]', "single quotes"),
        (TWO + "credentials.cookies.id = '${NOT_SET_ANYWHERE}'", "Source 'b': credentials: .*NOT_SET_ANY"),
    ],
)
def test_a_fault_is_located(text, words):
    with pytest.raises(Invalid, match=words):
        read(text)


@given(st.integers(0, len(TWO)), st.binary(max_size=4))
def test_a_damaged_file_is_read_or_refused(position, damage):
    data = TWO.encode()
    with suppress(Invalid):
        assert read_declarations(io.BytesIO(data[:position] + damage + data[position + 1 :]))


async def test_secrets_come_from_the_environment(admin, monkeypatch):
    text = TWO + "credentials = { cookies.id = '${SECRET}', headers.X-Key = 'k ${SECRET} $${SECRET}' }"
    monkeypatch.setenv("SECRET", "one")
    await apply_sources(admin, read(text))
    kept = (await Source.get(code="b")).credentials
    assert kept == {"cookies": {"id": "one"}, "headers": {"X-Key": "k one ${SECRET}"}}
    assert not (await apply_sources(admin, read(text))).changed
    monkeypatch.setenv("SECRET", "two")
    assert (await apply_sources(admin, read(text))).changed == {"b": ["credentials"]}


def test_the_environment_is_not_read_outside_credentials():
    assert read("[sources.a]\nname = '${PATH}'")[0].name == "${PATH}"


def test_the_example_keeps_each_agency_to_its_own_part():
    paths = {
        "hc": ["en/health-canada.html", "en/health-canada/services/a.html", "content/dam/hc-sc/a.pdf"],
        "phac": ["en/public-health.html", "en/public-health/services/a.html", "content/dam/phac-aspc/a.pdf"],
        "neither": [
            "en/revenue-agency.html",
            "en/health-canada-other.html",
            "content/dam/cra-arc/a.pdf",
            "en/sr.html?from=https://www.canada.ca/en/health-canada.html",
        ],
    }
    sources = read(EXAMPLE.read_text())
    assert [source.code for source in sources] == ["hc", "phac"]
    for source in sources:
        assert source.schedule is None
        assert source.start_urls == [f"https://www.canada.ca/{paths[source.code][0]}"]
        scope = Scope(CrawlOptions(**source.default_options), source.start_urls)
        urls = {path: f"https://www.canada.ca/{path}" for group in paths.values() for path in group}
        taken = [path for path, url in urls.items() if scope.contains(url) or scope.takes_document(url)]
        assert taken == paths[source.code]


async def test_the_command_applies_a_file(archive, home):
    applied = await asyncio.to_thread(Perdure(home).json, "sources", "apply", EXAMPLE)
    assert applied["created"] == ["hc", "phac"]
    assert await Source.filter(next_run_at=None).count() == 2
