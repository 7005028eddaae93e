"""Every kind of capture follows a redirect without the user name and password that it may hold."""

import pytest

from app.core.sources.models import Source
from tests.support.archiving import archived_entry
from tests.support.catalogues import AdLib, harvest, stored
from tests.support.crawls import captured
from tests.support.site import html, redirect

pytestmark = pytest.mark.usefixtures("local_worker")


def with_login(url):
    return url.replace("//", "//guest:made-up@", 1)


async def test_an_archived_page_is_filed_and_asked_for_without_them(admin, site):
    site["/old"] = redirect(with_login(f"{site.url}/new"))
    site["/new"] = html("Moved")
    entry = await archived_entry(admin, f"{site.url}/old")
    assert [request.headers.get("Authorization") for request in site.requests] == [None, None]
    assert await captured(await entry.job, site) == ["/new", "/old"]


async def test_they_do_not_clash_with_a_harvested_source_s_own(admin, site, configure):
    configure(retry_delays="0.01")
    adlib = AdLib(site, 1)
    await harvest(admin, adlib)
    await Source.filter(code="museum").update(credentials={"headers": {"Authorization": "Bearer own"}})
    answer, before = site.fallback, len(site.requests)

    def moved(request):
        onward = redirect(with_login(f"{site.url}{request.raw_path}&moved=1"))
        return (answer if "moved" in request.query else onward)(request)

    site.fallback = moved
    job = await harvest(admin, adlib)
    assert (job.status, await stored(job)) == ("SUCCEEDED", [1]), job.error
    assert [request.headers["Authorization"] for request in site.requests[before:]] == ["Bearer own"] * 2
