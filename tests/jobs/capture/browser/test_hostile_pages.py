"""Pages that try to get past Perdure's client, or to bring the browser down."""

import asyncio

import pytest

from app.core.sources.models import Source
from app.infra.browser import browser_pool, find_browser
from tests.support.crawls import captured, crawl, events, records
from tests.support.site import html, redirect, reply, serve_site

pytestmark = pytest.mark.skipif(not find_browser(), reason="Chromium is not installed.")

WRITE = "<script>document.querySelector('main').append('Written ' + 'by a script')</script>"


def script(code):
    return reply(code, media="text/javascript")


async def rendered(job, site):
    prefix, found = f"urn:rendered:{site.url}", await records(job, "resource")
    return {one.url.removeprefix(prefix): one.body.decode() for one in found if one.url.startswith(prefix)}


@pytest.fixture
async def outsider():
    """A server that the guard does not admit. It notes every connection, whatever its protocol."""
    calls = []
    server = await asyncio.start_server(lambda _, writer: calls.append(writer.close()), "127.0.0.2", 0)
    async with server:
        yield f"127.0.0.2:{server.sockets[0].getsockname()[1]}", calls


async def test_nothing_reaches_a_server_that_the_guard_refuses(local_worker, admin, site, outsider):
    address, calls = outsider
    out = f"http://{address}"
    reach = f"fetch('{out}/fetch').catch(() => 0); new WebSocket('ws://{address}/');"
    site["/hop1"], site["/hop2"], site["/hop3"] = redirect("/hop2"), redirect("/hop3", 307), redirect(out)
    site["/worker.js"] = script(f"{reach} fetch('/from-' + 'worker'); importScripts('{out}/import.js')")
    site["/shared.js"] = site["/service.js"] = script(reach)
    site["/frame"] = f"<script>{reach} fetch('/from-' + 'frame'); location = '{out}/moved'</script>"
    site["/"] = reply(
        html(
            "Home",
            f"""<iframe src="{out}/frame"></iframe><iframe src="/frame"></iframe>
            <iframe sandbox="allow-scripts" src="/frame"></iframe><object data="{out}/object"></object>
            <link rel=prefetch href="{out}/prefetch"><link rel=preconnect href="{out}">
            <script type=speculationrules>
              {{"prefetch": [{{"urls": ["{out}/a"]}}], "prerender": [{{"urls": ["{out}/b"]}}]}}
            </script>
            <a id=popup target=_blank href="{out}/popup" ping="{out}/ping">Open</a>
            <script>
              {reach} fetch('/hop' + 1); popup.click(); open('{out}/open');
              new Worker('/worker.js'); new SharedWorker('/shared.js');
              new SharedWorker(URL.createObjectURL(new Blob([`{reach}`])));
              new EventSource('{out}/events'); navigator.sendBeacon('{out}/beacon');
              ServiceWorkerContainer.prototype.register.call(navigator.serviceWorker, '/service.js');
            </script>{WRITE}""",
        ),
        Link=f"<{out}/early>; rel=preload; as=script",
    )

    job = await crawl(admin, site.url, engine="BROWSER")

    assert not calls
    assert "Written by a script" in (await rendered(job, site))["/"]
    assert {"/hop1", "/hop2", "/hop3", "/from-worker", "/from-frame"} <= set(await captured(job, site))
    assert all(
        request.headers["User-Agent"].startswith(site.requests[0].headers["User-Agent"])
        for request in site.requests
    )


async def test_no_form_is_submitted(local_worker, admin, site):
    forms = "".join(
        f"<form action=/sent method={method} target={target}><input name=a value=b></form>"
        for method in ("get", "post")
        for target in ("_self", "_blank", "sink")
    )
    submit = "for (const form of document.forms) form.submit()"
    inner = f"{forms.replace('/sent', site.url + '/sent')}<script>{submit}</script>"
    site["/frame"] = inner
    site["/"] = html(
        "Home",
        f"""<iframe name=sink></iframe><iframe src=/frame></iframe><iframe srcdoc="{inner}"></iframe>
        <iframe src="data:text/html,{inner}"></iframe>{forms}{WRITE}<script>onload = () => {{ {submit} }}</script>""",
    )

    job = await crawl(admin, site.url, engine="BROWSER")

    assert "Written by a script" in (await rendered(job, site))["/"]
    assert not [path for path in site.hits if path.startswith("/sent")]


async def test_a_login_is_not_sent_for_another_sites_frame(local_worker, admin, site):
    def asking(name):
        """Asks the site for things in ways that send neither Origin nor Referer."""
        to = f"'{site.url}/{name}-' + "
        fetch = "{mode: 'no-cors', referrerPolicy: 'no-referrer'}"
        return f"""<meta name=referrer content=no-referrer><body><script>
            new Image().src = {to}'image';
            new Worker(URL.createObjectURL(new Blob([`fetch({to}'worker', {fetch})`])));
            const frame = () => document.body.appendChild(document.createElement('iframe'));
            frame().src = {to}'frame';
            frame().contentWindow.fetch({to}'blank', {fetch});
            if (top !== self) setTimeout(() => location = {to}'moved', 700);
        </script>"""

    await Source.create(
        code="site", name="Site", start_urls=[site.url], credentials={"headers": {"X-Key": "k"}}
    )
    async with serve_site() as other:
        other["/"], site["/inner"] = asking("other"), asking("own")
        site["/"] = html("Home", f"<iframe src={other.url}></iframe><iframe src=/inner></iframe>{WRITE}")
        await crawl(admin, site.url, engine="BROWSER")

    has_login = {request.path: "X-Key" in request.headers for request in site.requests if "-" in request.path}
    ways = ("image", "worker", "frame", "blank", "moved")
    assert has_login == {f"/{name}-{way}": name == "own" for name in ("own", "other") for way in ways}
    assert not any("X-Key" in request.headers for request in other.requests)


GROW = "document.body.insertAdjacentHTML('beforeend', '<p style=height:900px>More')"
# Each page's script, and what the job says about it. The pages of which it says nothing are rendered.
TROUBLES = {
    "/loop": ("for (;;);", "was not rendered. It kept the browser busy"),
    "/scroll": (f"{GROW}; onscroll = () => {GROW}", "was rendered only in part"),
    "/dialog": ("alert(1); confirm(2); prompt(3); onbeforeunload = () => 'Stay'", None),
    "/popup": (
        "for (let n = 0; n < 100; n++)"
        " Object.assign(document.createElement('a'), {href: '/fine', target: '_blank'}).click()",
        None,
    ),
    "/download": (
        "for (const href of ['/file', URL.createObjectURL(new Blob(['x']))])"
        " Object.assign(document.createElement('a'), {href, download: 'x'}).click()",
        None,
    ),
    "/upload": (
        "fetch('/sink', {method: 'POST', body: 'x'.repeat(11e6)})",
        "was not rendered. It tried to send",
    ),
    "/leave": ("location = '/fine'", None),
    "/blob": ("location = URL.createObjectURL(new Blob(['Other'], {type: 'text/html'}))", "was not rendered"),
    "/back": ("close(); history.back()", "was not rendered"),
    "/crash": ("for (const all = []; ; ) all.push(new Array(1e6).fill(0.5))", "was not rendered. It crashed"),
    "/memory": (
        "for (const all = []; ; ) all.push(new Uint8Array(1e7).fill(1))",
        "was not rendered. It crashed",
    ),
    "/fine": ("", None),
}


async def test_a_hostile_page_costs_only_its_own_rendering(local_worker, admin, site, configure):
    configure(browser_memory_bytes=400_000_000)
    site["/file"] = reply(b"data", media="application/zip", Content_Disposition="attachment")
    pages = {path: html(path, f"{WRITE}<script>{code}</script>") for path, (code, _) in TROUBLES.items()}
    for path, page in pages.items():
        site[path] = page
    loop, *others = pages

    async with browser_pool().in_use():  # Both crawls get the same browser.
        for paths, seconds in ([loop], 1), (others, 30):
            urls = [site.url + path for path in paths]
            job = await crawl(admin, *urls, engine="BROWSER", render_seconds=seconds, scope="PAGE")

            assert job.status == "SUCCEEDED"
            kept = {record.url: record.body.decode() for record in await records(job, "response")}
            said = dict(line.split(" ", 1) for line in await events(job, "not_rendered"))
            renderings = await rendered(job, site)
            for path, url in zip(paths, urls, strict=True):
                reason = TROUBLES[path][1]
                assert kept[url] == pages[path]
                assert said[url].startswith(reason) if reason else url not in said, said
                is_rendered = "Written by a script" in renderings.get(path, "")
                assert is_rendered != ("not rendered" in (reason or "")), path
