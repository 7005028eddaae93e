"""Lists that end without an error and still lack records."""

from itertools import count

import pytest
from aiohttp import web

from app.core.jobs.control import retry_job
from app.core.jobs.models import Job
from jobs.capture.harvest import endpoint
from tests.support.catalogues import AdLib, Oai, harvest, stored, xml
from tests.support.workers import finished

ALL = list(range(1, 21))


@pytest.fixture(autouse=True)
def hasty(local_worker, monkeypatch, configure):
    monkeypatch.setattr(endpoint, "RETRY_SECONDS", (0.001,))
    configure(retry_delays="0.01")


class Scrolling(Oai):
    """As InvenioRDM: a token names a search that moves on with each request, and a page that only counts."""

    total = 20
    withheld = range(0)
    cursor_is_true = False

    def __init__(self, site, lost=()):
        super().__init__(site, 20)
        self.scrolls, asked = [], count(1)
        self.meddle = lambda *_: xml("", 504) if next(asked) in lost else None

    def answer(self, query):
        verb = query["verb"]
        if not verb.startswith("List"):
            return super().answer(query)
        if "from" in query:
            return '<OAI-PMH><error code="noRecordsMatch"/></OAI-PMH>'
        if "resumptionToken" not in query:
            self.scrolls.append([n for n in ALL if n not in self.withheld])
        scroll, page = map(int, query.get("resumptionToken", f"{len(self.scrolls) - 1}-0").split("-"))
        shown, self.scrolls[scroll] = self.scrolls[scroll][:5], self.scrolls[scroll][5:]
        if not shown and not self.withheld:
            return '<OAI-PMH><error code="noRecordsMatch"/></OAI-PMH>'
        form = "<header><identifier>oai:museum:{}</identifier></header>"
        if verb == "ListRecords":
            form = f"<record>{form}<metadata><dc/></metadata></record>"
        size = f' completeListSize="{self.total}"' if self.total else ""
        offset = shown[0] - 1 if self.cursor_is_true and shown else page * 5
        token = f"{scroll}-{page + 1}" if page < 3 else ""
        ending = f'<resumptionToken cursor="{offset}"{size}>{token}</resumptionToken>'
        return f"<OAI-PMH><{verb}>{''.join(map(form.format, shown))}{ending}</{verb}></OAI-PMH>"


@pytest.mark.parametrize(
    ("total", "lost"), [(20, [2]), (20, [4]), (None, [2]), (None, [4]), (7, [2]), (20, [2, 7])]
)
async def test_a_page_lost_by_a_moving_cursor_is_made_up(admin, site, total, lost):
    oai = Scrolling(site, lost)
    oai.total = total
    job = await harvest(admin, oai)
    assert (job.status, job.total, await stored(job)) == ("SUCCEEDED", 20, ALL), job.error


async def test_a_page_lost_between_two_attempts_is_made_up(admin, site):
    oai = Scrolling(site)
    oai.total = None
    oai.meddle = lambda *_: xml("", 401) if len(oai.queries) == 2 else None
    job = await finished(await retry_job(admin, (await harvest(admin, oai)).id))
    assert (job.status, await stored(job)) == ("SUCCEEDED", ALL)


async def test_a_server_that_repeats_its_page_is_not_listed_twice(admin, site):
    oai = Oai(site, 20)
    oai.meddle = lambda *_: xml("", 504) if len(oai.queries) == 2 else None
    assert (await harvest(admin, oai)).status == "SUCCEEDED"
    assert [query["verb"] for query in oai.queries] == ["ListRecords"] * 4


async def test_a_gap_that_remains_is_partial_and_a_modified_run_covers_it(admin, site):
    oai = Scrolling(site)
    oai.withheld = range(6, 11)
    job = await harvest(admin, oai)
    assert (job.status, job.done, job.total) == ("PARTIAL", 15, 20)
    assert "counts 20 records but listed 15" in job.error
    oai.withheld = ()
    job = await harvest(admin, oai, strategy="MODIFIED")
    assert await stored(job) == ALL
    await Job.filter(id=job.id).update(
        checkpoint=job.checkpoint | {"listed": 15}
    )  # As release 0.1.0 left it.
    assert await stored(await harvest(admin, oai, strategy="MODIFIED")) == ALL
    job = await harvest(admin, oai, strategy="MODIFIED")
    assert (job.status, job.total) == ("SUCCEEDED", 0)
    assert "no record that has changed" in job.checkpoint["notices"][0]


async def test_a_cursor_that_jumps_shows_a_gap_without_a_count(admin, site):
    oai = Scrolling(site)
    oai.total, oai.withheld, oai.cursor_is_true = None, range(6, 11), True
    assert (await harvest(admin, oai)).status == "PARTIAL"


async def test_a_count_that_is_known_to_be_wrong_can_be_ignored(admin, site):
    oai = Scrolling(site)
    oai.total = 23
    assert "ignore_count" in (await harvest(admin, oai)).error
    assert (await harvest(admin, oai, ignore_count=True)).status == "SUCCEEDED"


async def test_a_record_that_a_removal_moves_to_a_past_page_is_made_up(admin, site):
    adlib = AdLib(site, 20)
    adlib.meddle = lambda *_: adlib.titles.pop(1, None) and None
    job = await harvest(admin, adlib, page_size=5)
    assert (job.status, await stored(job)) == ("SUCCEEDED", ALL)


async def test_an_empty_list_is_said(admin, site):
    job = await harvest(admin, Oai(site, 0), set="pantings")
    assert job.status == "SUCCEEDED"
    assert "no records for the set 'pantings'" in job.checkpoint["notices"][0]


async def test_a_firewall_is_not_taken_for_a_lack_of_credentials(admin, site):
    oai = Oai(site, 3)
    block = web.Response(status=403, text="<h1>Unusual traffic</h1>", content_type="text/html")
    oai.meddle = lambda *_: block if len(oai.queries) == 1 else None
    assert (await harvest(admin, oai)).status == "SUCCEEDED"
