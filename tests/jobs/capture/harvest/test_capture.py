import asyncio
import random
import re
import time

import pytest

from app.capture.harvest.models import FailedRecord
from app.capture.harvest.review import RecordFilter, correct_record, list_failed_records
from app.core.entries.models import Entry
from app.core.jobs.control import retry_failed_items, retry_job
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import submit
from app.core.sources.models import Source
from app.infra.queue.broker import redis
from jobs.capture.harvest import endpoint
from tests.support.catalogues import (
    FAULTS,
    AdLib,
    Oai,
    begin_harvest,
    deleted,
    harvest,
    reported,
    stored,
    xml,
)
from tests.support.crawls import events
from tests.support.workers import finished, running_worker, until

BOTH = pytest.mark.parametrize("kind", [AdLib, Oai])


@pytest.fixture
def hasty(local_worker, monkeypatch, configure):
    monkeypatch.setattr(endpoint, "RETRY_SECONDS", (0.001,))
    configure(retry_delays="0.01")


def upto(last, but=()):
    return [number for number in range(1, last + 1) if number not in but]


def oai_error(code, status=200):
    return xml(f'<OAI-PMH><error code="{code}">No.</error></OAI-PMH>', status)


@pytest.mark.parametrize("seed", range(10))
async def test_each_record_is_stored_or_reported_exactly_once(hasty, admin, site, seed):
    chance = random.Random(seed)
    kind, count, size = (AdLib, Oai)[seed % 2], chance.randint(1, 40), chance.choice([1, 2, 3, 7, 20, 50])
    faults = [name for name in FAULTS if name != ("hollow" if kind is AdLib else "error")]
    bad = {n: chance.choice(faults) for n in chance.sample(upto(count), chance.randint(0, count))}
    catalogue = kind(site, count, bad)
    catalogue.page_size, catalogue.lists_prirefs = size, chance.random() < 0.5
    job = await harvest(admin, catalogue, page_size=size, continue_on_error=True, error_threshold=0)
    assert (await stored(job), await reported(job)) == (upto(count, but=bad), sorted(bad)), job.error
    assert (job.done, job.failed, job.total) == (count - len(bad), len(bad), count)
    assert job.checkpoint["recovery"]["made"] == job.checkpoint["recovery"]["processed"] >= len(bad)


async def test_every_kind_of_bad_record_is_reported_with_its_bytes(hasty, admin, site):
    bad = {3 * n + 2: name for n, name in enumerate(FAULTS)}
    job = await harvest(admin, Oai(site, 36, bad), continue_on_error=True)
    assert (job.status, await stored(job), await reported(job)) == ("PARTIAL", upto(36, bad), sorted(bad))
    assert b"marker5x</broken>" in (await FailedRecord.get(identifier="oai:museum:5")).received


async def test_whole_pages_go_on_after_a_broken_one_whose_token_survives(hasty, admin, site):
    oai = Oai(site, 40, {3: "tag"})
    job = await harvest(admin, oai, continue_on_error=True)
    assert job.checkpoint["recovery"] == {"made": 10, "processed": 10}
    assert len(await events(job, "page_failed")) == 1


async def test_a_long_run_of_broken_pages_is_not_taken_for_a_loop(hasty, admin, site, monkeypatch):
    monkeypatch.setattr("jobs.capture.harvest.pager.MAX_EMPTY_PAGES", 21)
    oai = Oai(site, 25)
    oai.page_size = 1
    oai.meddle = lambda query, body: xml(body + "&") if query["verb"] == "ListRecords" else None
    assert await stored(await harvest(admin, oai, continue_on_error=True)) == upto(25)


@BOTH
async def test_a_strict_harvest_fails_at_the_first_bad_page_and_a_retry_carries_on(hasty, admin, site, kind):
    catalogue = kind(site, 21, {15: "crash"})
    job = await harvest(admin, catalogue, page_size=10)
    assert (job.status, job.retries, await stored(job)) == ("FAILED", 0, upto(10))
    assert "HTTP 500" in job.error
    catalogue.bad, catalogue.queries = {}, []
    job = await finished(await retry_job(admin, job.id))
    asked = 2 if kind is AdLib else 3  # A token that is repeated is tried twice.
    assert (job.status, await stored(job), len(catalogue.queries)) == ("SUCCEEDED", upto(21), asked)


@BOTH
async def test_a_modified_run_takes_edits_and_earlier_failures(hasty, admin, site, kind):
    catalogue = kind(site, 12, {4: "crash", 5: "tag"})
    catalogue.lists_prirefs = False
    options = {"strategy": "MODIFIED", "continue_on_error": True, "search": "a=1 or b=2"}
    options = options if kind is AdLib else {"strategy": "MODIFIED", "continue_on_error": True}
    first = await harvest(admin, catalogue, **options)
    catalogue.bad, catalogue.queries = {}, []
    catalogue.edit(9, "New")
    assert await stored(await harvest(admin, catalogue, **options)) == [4, 5, 9]
    assert await reported(first, status="RECOVERED") == [4, 5]
    assert kind is Oai or catalogue.queries[0]["search"].startswith("(a=1 or b=2) and modification greater '")
    other = {"search": "c=3"} if kind is AdLib else {"set": "other"}
    assert await stored(await harvest(admin, catalogue, **options | other)) == upto(12)


async def test_days_are_sent_where_seconds_are_not_understood_and_no_match_is_a_success(hasty, admin, site):
    oai = Oai(site, 3)
    oai.granularity = "YYYY-MM-DD"
    await harvest(admin, oai)
    oai.meddle = lambda query, _: oai_error("noRecordsMatch", 422) if "from" in query else None
    job = await harvest(admin, oai, strategy="MODIFIED")
    assert (job.status, job.total) == ("SUCCEEDED", 0)
    assert re.fullmatch(r"\d{4}-\d\d-\d\d", oai.queries[-1]["from"])


async def test_a_deleted_header_is_a_deletion(hasty, admin, site):
    oai = Oai(site, 3)
    oai.edit(2, None)
    job = await harvest(admin, oai)
    assert (await stored(job), await deleted(job), job.done, job.total) == ([1, 3], [2], 2, 2)


async def test_adlib_deletions_need_a_clean_full_run_and_are_noted_once(hasty, admin, site):
    adlib = AdLib(site, 6)
    await harvest(admin, adlib, continue_on_error=True)
    del adlib.titles[2]
    for bad, gone in ({5: "tag"}, []), ({}, [2]), ({}, []):
        adlib.bad = bad
        assert await deleted(await harvest(admin, adlib, continue_on_error=True)) == gone


async def test_a_record_that_a_shifting_list_skips_is_not_taken_for_deleted(hasty, admin, site):
    adlib = AdLib(site, 6)
    await harvest(admin, adlib)
    adlib.meddle = lambda *_: adlib.titles.pop(1, None) and None
    job = await harvest(admin, adlib, page_size=3)
    assert (await stored(job), await deleted(job)) == (upto(6), [])


@BOTH
async def test_a_sample_stores_nothing(hasty, admin, site, kind):
    job = await harvest(admin, kind(site, 30), strategy="SAMPLE", sample_size=3)
    assert (job.status, job.done, job.total, await Entry.exists()) == ("SUCCEEDED", 3, 3, False)
    assert "Étude marker3x" in (await events(job, "sampled"))[-1]


async def test_the_threshold_stops_the_job_and_keeps_what_arrived(hasty, admin, site):
    adlib = AdLib(site, 400, dict.fromkeys(range(1, 400, 5), "tag"))
    job = await harvest(admin, adlib, continue_on_error=True)
    assert job.status == "FAILED" and "threshold of 10%" in job.error
    assert 100 <= job.done + job.failed < 130 and len(await stored(job)) == job.done


@BOTH
@pytest.mark.parametrize("lives_for", [0, 2])
async def test_a_dead_endpoint_gets_few_requests_and_no_record_is_blamed(hasty, admin, site, kind, lives_for):
    catalogue = kind(site, 5000)
    catalogue.meddle = lambda *_: xml("", 502) if len(catalogue.queries) > lives_for else None
    job = await harvest(admin, catalogue, page_size=10, continue_on_error=True, error_threshold=0)
    assert (job.status, job.done, job.failed) == ("FAILED", 10 * lives_for, 0)
    assert len(catalogue.queries) < 30


async def test_passing_faults_and_an_expired_token_cost_no_record(hasty, admin, site):
    oai = Oai(site, 35)

    async def silence():
        await asyncio.Future()

    faults = {
        1: lambda _: xml("", 503, Retry_After="0.3"),
        2: lambda body: xml(b"\xef\xbb\xbf" + body.encode(), Retry_After="60"),
        3: lambda _: silence(),
        5: lambda _: oai_error("badResumptionToken", 422),
        6: lambda body: xml(body[:200]),
    }
    times = []
    oai.meddle = lambda _, body: (
        times.append(time.monotonic()) or faults.get(len(times), lambda _: None)(body)
    )
    job = await harvest(admin, oai, timeout_seconds=0.5)
    assert (job.status, await stored(job)) == ("SUCCEEDED", upto(35))
    assert times[1] - times[0] >= 0.3


async def test_the_wait_that_ends_a_harvest_is_still_kept(hasty, admin, site):
    oai, waits = Oai(site, 5), iter(["0"] * 5 + ["600"])
    oai.meddle = lambda *_: xml("", 503, Retry_After=next(waits))
    assert (await harvest(admin, oai)).status == "FAILED"
    assert await redis().ttl(f"perdure:held:{site.url.removeprefix('http://')}") > 500


@pytest.mark.parametrize(
    ("answer", "cause"),
    [
        (lambda first: xml(first), "circles"),
        (lambda _: oai_error("noRecordsMatch"), "noRecordsMatch"),
        (lambda _: oai_error("badResumptionToken"), "badResumptionToken"),
        (lambda _: xml("", 403), "credentials"),
        (lambda _: xml(" " * 20_001), "larger than the limit"),
    ],
)
async def test_a_list_that_cannot_go_on_fails_with_its_cause(hasty, admin, site, monkeypatch, answer, cause):
    monkeypatch.setattr(endpoint, "MAX_REPLY_BYTES", 20_000)
    oai = Oai(site, 30)
    first = oai.answer({"verb": "ListRecords", "metadataPrefix": "oai_dc"})
    oai.meddle = lambda query, _: answer(first) if "resumptionToken" in query else None
    job = await harvest(admin, oai)
    assert (job.status, job.done) == ("FAILED", 10) and cause in job.error


async def test_failed_records_are_fetched_again_or_corrected(hasty, admin, site):
    adlib = AdLib(site, 6, {2: "crash", 3: "tag", 4: "tag", 5: "tag"})
    job = await harvest(admin, adlib, continue_on_error=True)
    del adlib.bad[2]
    job = await finished(await retry_failed_items(admin, job.id))
    assert (job.done, job.failed, await stored(job), await reported(job)) == (3, 3, [1, 2, 6], [2, 3, 4, 5])

    del adlib.bad[3]
    mended = {
        "correction": b'<record priref="4"><title>Mended</title></record>',
        "corrected_by_id": admin.user_id,
    }
    await FailedRecord.filter(identifier="4").update(**mended)
    options = job.options | {
        "only_failed": await FailedRecord.filter(status="OPEN").values_list("id", flat=True)
    }
    again = await finished(await submit(admin, JobKind.HARVEST, await Source.get(code="museum"), options))
    assert (again.status, await stored(again)) == ("PARTIAL", [3, 4])
    statuses = await FailedRecord.all().order_by("identifier").values_list("status", flat=True)
    assert statuses == ["RECOVERED", "RECOVERED", "CORRECTED", "OPEN"]


@pytest.mark.parametrize(("kind", "fault"), [(AdLib, "crash"), (Oai, "tag")])
async def test_a_correction_can_be_made_again_and_holds_in_later_harvests(hasty, admin, site, kind, fault):
    catalogue = kind(site, 4, {2: fault, 3: fault})

    async def still_open():
        listing = await list_failed_records(admin, RecordFilter("museum", status=["OPEN"]))
        return sorted([record.identifier[-1] for record in await listing.rows])

    for _ in range(2):
        await harvest(admin, catalogue, continue_on_error=True)
    assert await still_open() == ["2", "3"]
    record = await FailedRecord.filter(identifier__endswith="2").first()
    for title in ("Mistaken", "marker2x"):
        fields = f"<priref>2</priref><title>{title}</title>"
        if kind is Oai:
            fields = (
                f"<header><identifier>{record.identifier}</identifier></header><metadata>{fields}</metadata>"
            )
        job = await finished(await correct_record(admin, record.id, f"<record>{fields}</record>"))
        assert job.status == "SUCCEEDED"
    job = await harvest(admin, catalogue, continue_on_error=True)
    assert (await stored(job), await still_open()) == ([1, 2, 4], ["3"])

    for bad in ({}, {2: fault}):
        catalogue.bad = bad
        await harvest(admin, catalogue, continue_on_error=True)
    assert await still_open() == ["2"]


async def test_a_source_s_credentials_are_sent(hasty, admin, site):
    adlib = AdLib(site, 1)
    await harvest(admin, adlib)
    await Source.filter(code="museum").update(credentials={"headers": {"Token": "made-up"}})
    await harvest(admin, adlib)
    assert [request.headers.get("Token") for request in site.requests] == [None, "made-up"]


async def test_a_harvest_resumes_after_its_worker_is_killed(admin, site):
    adlib = AdLib(site, 60, {7: "tag"})

    async def silence():
        await asyncio.Future()

    adlib.meddle = lambda query, _: silence() if query["startfrom"] == "41" else None
    async with running_worker(lease_seconds=2, parser_processes=1) as worker:
        job = await begin_harvest(admin, adlib, page_size=10, continue_on_error=True)
        await until(lambda: Job.exists(id=job.id, done__gte=30))
        worker.kill()
    adlib.meddle, adlib.queries = lambda *_: None, []
    async with running_worker(lease_seconds=2, parser_processes=1):
        job = await finished(job)
    assert (await stored(job), await reported(job)) == (upto(60, but=[7]), [7])
    assert [query["startfrom"] for query in adlib.queries if query["limit"] == "10"] == ["41", "51"]
