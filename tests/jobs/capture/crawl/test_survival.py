"""Crawls that are killed, paused and retried, run and steered through the real command."""

import asyncio
from collections import Counter

from warcio.archiveiterator import ArchiveIterator

from tests.support.commands import Perdure
from tests.support.embedded import keepers_of, kill, wait_until
from tests.support.site import html, reply

PAGES = 600
JOB = "query($id: ID!) { job(id: $id) { status isFinished retries progress { done failed total } } }"


def stored_urls(home):
    found = Counter()
    for path in (home / "blobs").glob("*/*/*"):
        with path.open("rb") as stream:
            records = ArchiveIterator(stream, check_digests="raise")
            found.update(r.rec_headers["WARC-Target-URI"] for r in records if r.rec_type == "response")
    return found


async def test_the_same_job_carries_on_after_a_worker_valkey_and_postgres_are_killed(site, tmp_path):
    perdure = Perdure(tmp_path / "home", lease_seconds=2, parser_processes=1)
    paths = ["/", *(f"/{n}" for n in range(1, PAGES))]
    site["/"] = html("Home", links=paths)
    allowed, waiting = 0, set()

    async def page(request):
        """Holds the crawl back, so that each kill finds it at work."""
        while (number := int(request.path[1:])) > allowed:
            waiting.add(number)
            await asyncio.sleep(0.01)
        return reply(html(f"Page {number}"))(request)

    for path in paths[1:]:
        site[path] = page

    def server_named(name):
        return next(k for k in keepers_of(perdure.home) if name in k.cmdline()).children()

    def is_held_back():
        return max(waiting.copy(), default=0) > allowed

    def repeats():
        hits = Counter(request.raw_path for request in list(site.requests))
        return sum(max(hits[path] - 1, 0) for path in paths)

    def crawl_through_kills():
        nonlocal allowed
        with (
            perdure.serving() as server,
            perdure.started("crawl", site.url, "--allow-private", "--workers", 8) as command,
        ):
            repeated = []
            for victims in server.workers, lambda: server_named("valkey"), lambda: server_named("postgres"):
                allowed += 150
                wait_until(is_held_back, 60)
                repeated.append(repeats())
                assert victims()
                kill(victims())
            allowed = PAGES
            out, err = command.communicate(timeout=90)
            assert command.returncode == 0, out + err
            assert "The crawl carries on after" in err
            return server.graphql(JOB, id=1)["job"], [*repeated, repeats()]

    job, repeated = await asyncio.to_thread(crawl_through_kills)

    assert (job["status"], job["retries"]) == ("SUCCEEDED", 0)
    assert job["progress"] == {"done": PAGES, "failed": 0, "total": PAGES}
    assert stored_urls(perdure.home) == Counter(site.url + path for path in paths)
    assert all(repeated[n + 1] - repeated[n] <= 100 for n in range(3)), repeated


async def test_a_command_says_why_its_job_paused_and_others_see_it_through(worker, home, site):
    perdure = Perdure(home)
    site["/robots.txt"] = reply("User-agent: *\nDisallow: /private", media="text/plain")
    site["/"], site["/a"] = html("Home", links=["a", "private"]), lambda _: asyncio.Event().wait()

    def steer():
        with perdure.started("crawl", site.url, "--allow-private", "--workers", 2) as command:
            wait_until(lambda: site.hits["/a"], 60)
            job_id = command.stderr.readline().split()[1].rstrip(":")
            assert perdure.json("jobs", "pause", job_id)["status"] == "PAUSED"
            assert f"`perdure jobs resume {job_id}` carries on" in command.communicate(timeout=60)[0]
            assert command.returncode == 4
        site["/a"] = reply("Broken", 500)
        resumed = perdure.run("jobs", "resume", job_id)
        assert resumed.returncode == 3
        assert "robots.txt disallows it" in resumed.stderr
        shown = " ".join(perdure.run("jobs", "show", job_id).stdout.split())
        assert f"Failed item Reason {site.url}/a The site answered 500." in shown
        assert f"Skipped item Reason {site.url}/private robots.txt disallows it." in shown
        site["/a"] = html("A")
        retried = perdure.json("jobs", "retry", job_id, "--failed")
        assert (retried["id"], retried["progress"]) == (job_id, {"done": 2, "failed": 0, "total": 2})
        assert perdure.json("jobs", "restart", job_id)["id"] != job_id

    await asyncio.to_thread(steer)
