import asyncio
import os
import signal

from tests.support.commands import Perdure, free_port
from tests.support.embedded import processes_of, wait_until
from tests.support.site import html


async def test_serve_greets_runs_a_detached_job_and_leaves_nothing_after_ctrl_c(tmp_path, site):
    site["/"] = html("Tide tables", "<p>High water at noon.</p>")
    await asyncio.to_thread(_use_serve, Perdure(tmp_path / "home"), site.url)


def _use_serve(perdure, url):
    with perdure.serving() as server:
        assert f"{server.url}/sign-in?token=" in server.output and str(perdure.home) in server.output

        second = perdure.run("serve", "--port", free_port())
        (refusal,) = second.stderr.splitlines()
        assert second.returncode == 1 and f"already serves {perdure.home} at {server.url}" in refusal

        job = perdure.json("crawl", url, "--allow-private", "--detach")
        assert job["status"] == "QUEUED"
        assert perdure.json("jobs", "watch", job["id"])["status"] == "SUCCEEDED"
        assert server.graphql('{ search(query: "noon") { totalCount } }')["search"]["totalCount"] == 1

        assert wait_until(server.workers)
        os.killpg(server.process.pid, signal.SIGINT)
        assert server.process.wait(30) == 0
        assert perdure.processes() == processes_of(perdure.home) == []
        assert "Traceback" not in server.output
