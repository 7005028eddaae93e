import io
from datetime import UTC, datetime

import pytest

from app.capture.harvest.endpoints import read_endpoint
from app.capture.runs.crawl import start_crawl
from app.capture.runs.harvest import start_harvest
from app.capture.runs.scheduler import fire_due
from app.capture.sources.declarations import apply_sources, read_declarations
from app.capture.sources.service import create_source
from app.core.jobs.models import Job, JobKind
from app.core.sources.credentials import login_for
from app.core.sources.models import Source
from app.infra.errors import Conflict, Invalid, PerdureError

ADLIB, OAI = "https://museum.example/wwwopac.ashx", "https://library.example/oai"


@pytest.mark.parametrize(
    ("pasted", "address", "options"),
    [
        (
            f"{ADLIB}?Database=art&search=title%3Da+b&limit=5",
            ADLIB,
            {"database": "art", "search": "title=a b"},
        ),
        (f"{OAI}?verb=ListRecords&metadataPrefix=lido&set=a:b", OAI, {"prefix": "lido", "set": "a:b"}),
        (f"{OAI}?page=o%20ai&verb=Identify", f"{OAI}?page=o%20ai", {}),
    ],
)
def test_a_pasted_request_gives_the_endpoint_and_its_options(pasted, address, options):
    found, chosen = read_endpoint(pasted, {}, {})
    assert (found, chosen.model_dump(exclude_unset=True, exclude={"protocol"})) == (address, options)
    assert chosen.protocol == ("ADLIB" if address == ADLIB else "OAI_PMH")


@pytest.mark.parametrize(
    ("url", "remedy"),
    [
        (ADLIB, "needs one"),
        (OAI, "adlib or oai-pmh"),
        (f"{OAI}?verb=ListRecords&from=2020", "MODIFIED"),
        ("https://ann:hunter2@museum.example/oai?verb=Identify", "credentials"),
        (f"{ADLIB}?database=a&user=ann&password=hunter2", "credentials"),
        (None, "Give the URL"),
    ],
)
async def test_a_refusal_names_the_remedy_and_leaves_nothing_behind(admin, url, remedy):
    with pytest.raises(Invalid, match=remedy) as refusal:
        await start_harvest(admin, url)
    assert "hunter2" not in str(refusal.value)
    assert not await Source.exists()


async def test_a_private_endpoint_must_be_allowed(admin, site):
    with pytest.raises(PerdureError) as refusal:
        await start_harvest(admin, f"{site.url}/oai?verb=Identify")
    assert (refusal.value.code, await Source.exists()) == ("ADDRESS_REFUSED", False)


async def test_a_new_source_remembers_its_options_but_not_a_sample(api):
    asked = {"url": f"{ADLIB}?database=art", "strategy": "SAMPLE", "pageSize": 7}
    assert (await api("HarvestStart", input=asked))["harvestStart"]["job"]["options"]["strategy"] == "SAMPLE"
    again = await api("HarvestStart", input={"source": "museum-example-art", "pageSize": 9})
    options = again["harvestStart"]["job"]["options"]
    assert [options[name] for name in ("url", "database", "strategy", "page_size")] == [
        ADLIB,
        "art",
        "FULL",
        9,
    ]
    source = (await api("Source", code="museum-example-art"))["source"]
    assert (source["kind"], source["harvestOptions"]["pageSize"]) == ("HARVEST", 7)


async def test_a_source_is_crawled_or_harvested_as_its_options_say(api, admin):
    await create_source(admin, {"code": "both", "start_urls": [OAI], "base_url": OAI})
    with pytest.raises(Conflict, match="not a catalogue"):
        await start_harvest(admin, OAI, source_code="both", options={"protocol": "OAI_PMH"})

    async def update(**changes):
        return (await api("SourceUpdate", input={"code": "both", **changes}))["sourceUpdate"]

    assert (await update(harvestOptions={"protocol": "ADLIB"}))["errors"][0]["field"] == "database"
    assert (await update(harvestOptions={"protocol": "OAI_PMH"}))["source"]["kind"] == "HARVEST"
    assert (await update(baseUrl=None))["errors"][0]["field"] == "baseUrl"
    with pytest.raises(Conflict, match="is a catalogue"):
        await start_crawl(admin, source_code="both")
    assert (await update(harvestOptions=None))["source"]["kind"] == "CRAWL"


async def test_a_source_that_holds_only_credentials_takes_its_first_harvest(admin):
    await create_source(admin, {"code": "new", "credentials": {"username": "ann", "password": "x"}})
    job = await start_harvest(admin, f"{OAI}?verb=Identify", source_code="new")
    assert (await login_for(job.source_id)).covers(OAI)


async def test_a_declared_catalogue_runs_on_its_schedule_and_never_shows_its_login(api, admin):
    declared = f"""[sources.library]
        base_url = "{OAI}?set=maps"
        schedule = "0 3 * * *"
        harvest_options = {{ protocol = "oai-pmh", strategy = "modified" }}
        credentials = {{ username = "Aladdin", password = "open sesame" }}"""
    declarations = read_declarations(io.BytesIO(declared.encode()))
    await apply_sources(admin, declarations)
    assert (await apply_sources(admin, declarations)).unchanged == ["library"]
    await Source.all().update(next_run_at=datetime(2020, 1, 1, tzinfo=UTC))
    await fire_due()
    job = await Job.get(kind=JobKind.HARVEST)
    assert [job.options[name] for name in ("url", "set", "strategy")] == [OAI, "maps", "MODIFIED"]
    assert (await login_for(job.source_id)).headers == {"Authorization": "Basic QWxhZGRpbjpvcGVuIHNlc2FtZQ=="}
    shown = str([await api("Source", code="library"), job.options])
    assert "Authorization" in shown
    assert not any(secret in shown for secret in ("sesame", "Aladdin", "QWxh"))
