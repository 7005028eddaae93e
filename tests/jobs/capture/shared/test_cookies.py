import asyncio
import gzip
import json
from types import SimpleNamespace

import pytest

from app.capture.sources.service import create_source
from app.infra.network.login import Login
from jobs.capture.shared.cookies import Cookies
from tests.support.crawls import begin_crawl, crawl, items, records, warc_paths
from tests.support.site import html, redirect, reply, serve_site
from tests.support.workers import finished, running_worker, until

SECRETS = {"cookies": {"session": "first-secret"}, "headers": {"Authorization": "Bearer header-secret"}}


@pytest.mark.parametrize("gate", ["itself", "with a return address", "shared"])
async def test_every_page_gets_through_a_cookie_gate(admin, local_worker, site, gate):
    pages = [f"{site.url}/docs/{n}" for n in range(8)]

    def page(request):
        if request.path == "/gate":
            back = request.query.get("to") or request.cookies.get("to", "/")
            return redirect(back, Set_Cookie="pass=a/b=; Path=/")(request)
        if "pass=a/b=" in request.headers.get("Cookie", ""):
            return reply(html(request.path, links=pages))(request)
        return {
            "itself": redirect(request.path, Set_Cookie="pass=a/b=; Path=/"),
            "with a return address": redirect(f"/gate?to={request.path}"),
            "shared": redirect("/gate", Set_Cookie=f"to={request.path}; Path=/"),
        }[gate](request)

    site.fallback, site["/robots.txt"] = page, ""
    job = await crawl(admin, *pages, sitemaps=False)

    assert job.status == "SUCCEEDED"
    assert sorted(one.url for one in await records(job, "response") if one.status == "200") == pages


async def test_cookies_survive_a_kill(admin, site):
    site["/"] = reply(html(links=["/next"]), Set_Cookie="visitor=1")
    site["/next"] = lambda _: asyncio.Event().wait()
    async with running_worker(lease_seconds=1) as first:
        job = await begin_crawl(admin, site.url, sitemaps=False)
        await until(lambda: site.hits["/next"])
        first.kill()
    site["/"], site["/next"] = html(links=["/next"]), html()
    async with running_worker():
        assert (await finished(job)).status == "SUCCEEDED"

    assert [r.cookies.get("visitor") for r in site.requests if r.path == "/next"] == ["1", "1"]


@pytest.mark.parametrize(
    ("attributes", "url", "is_sent"),
    [
        ("", "https://www.site.co.uk/a/c", True),
        ("", "https://www.site.co.uk/other", False),
        ("", "https://sub.www.site.co.uk/a/", False),
        ("Domain=.site.co.uk", "https://cdn.site.co.uk/a/", True),
        ("Domain=co.uk", "https://other.co.uk/a/", False),
        ("Secure", "http://www.site.co.uk/a/", False),
        ("Max-Age=0", "https://www.site.co.uk/a/", False),
    ],
)
async def test_a_saved_cookie_goes_where_a_browser_would_send_it(tmp_path, attributes, url, is_sent):
    headers = SimpleNamespace(getall=lambda *_: [f"a=1; {attributes}"])
    exchange = SimpleNamespace(url="https://www.site.co.uk/a/b")
    (tmp_path / "jar").write_text('{"cut short')
    Cookies(tmp_path / "jar").take(SimpleNamespace(exchange=exchange, headers=headers, location=None))

    assert Cookies(tmp_path / "jar").for_url(url) == ({"a": "1"} if is_sent else {})


@pytest.mark.parametrize(
    ("homes", "url", "is_covered"),
    [
        (["http://a.test/"], "https://a.test/x", True),
        (["http://a.test/"], "http://a.test/x", True),
        (["https://a.test/"], "http://a.test/x", False),
        (["https://a.test/", "http://a.test/"], "http://a.test/x", False),
        (["https://a.test/"], "https://sub.a.test/", False),
        (["https://a.test/"], "https://a.test:8443/", False),
    ],
)
def test_a_login_is_for_its_own_hosts_and_never_downgraded(homes, url, is_covered):
    assert Login(homes, {}, {}).covers(url) == is_covered


async def test_a_login_reaches_its_own_site_and_nothing_else(admin, local_worker, site, caplog):
    caplog.set_level("DEBUG", "app")
    caplog.set_level("DEBUG", "jobs")

    def garbled(request):
        request.transport.write(b"HTTP/1.1 200 OK\r\nSet Cookie: session=third-secret\r\n\r\n")
        return reply()(request)

    async with serve_site() as other:
        other["/ad-hoc"] = html()
        body = html(body=f'<img src="/away"><img src="{other.url}/image">', links=["/next", "/garbled"])
        site["/"] = reply(body, Set_Cookie="session=second-secret")
        site["/away"], site["/next"], site["/garbled"] = redirect(f"{other.url}/landed"), html(), garbled
        await create_source(admin, {"code": "site", "base_url": site.url, "credentials": SECRETS})
        job = await crawl(admin, site.url, f"{other.url}/ad-hoc")

    sent = {request.path: request.headers for request in site.requests}
    assert {headers["Authorization"] for headers in sent.values()} == {"Bearer header-secret"}
    assert (sent["/"]["Cookie"], sent["/next"]["Cookie"]) == ("session=first-secret", "session=second-secret")
    assert {"/image", "/landed", "/ad-hoc"} <= set(other.hits)
    assert "secret" not in repr([request.raw_headers for request in other.requests])
    warcs = b"".join(gzip.decompress(path.read_bytes()) for path in await warc_paths(job))
    assert b"Authorization: [withheld]" in warcs
    assert b"secret" not in warcs
    failures = await items(job, "FAILED")
    assert list(failures) == [f"{site.url}/garbled"]
    assert "secret" not in json.dumps([job.options, job.checkpoint, job.error, failures, caplog.text])
