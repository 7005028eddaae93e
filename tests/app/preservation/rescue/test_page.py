import http.client
import json
import os
import re
import threading
from contextlib import closing
from urllib.parse import urlsplit

import pytest

from app.preservation.rescue.scanner import Watcher, scan
from app.preservation.rescue.server import RescueServer
from tests.support.commands import Perdure
from tests.support.embedded import wait_until
from tests.support.rescue import entry_files, write


@pytest.fixture
def server(catalogue):
    """Its watcher never starts, so the first scan is for ever under way."""
    with RescueServer(catalogue, Watcher(catalogue, 1, print), 0) as serving:
        threading.Thread(target=serving.serve_forever, args=[0.01]).start()
        yield serving
        serving.shutdown()


def get(link, path=None, **headers):
    parts = urlsplit(link)
    with closing(http.client.HTTPConnection(parts.netloc, timeout=10)) as connection:
        connection.request("GET", path or f"/?{parts.query}", headers=headers)
        reply = connection.getresponse()
        return reply.status, reply.headers, reply.read()


def downloads(link):
    return re.findall(r'href="(/files/[^"]+)', get(link)[2].decode())


def test_nothing_is_served_without_the_token_or_under_another_name(root, catalogue, server):
    write(root, "a", {"f": b"1"})
    scan(catalogue)
    status, headers, body = get(server.link)
    assert (status, server.server_address[0]) == (200, "127.0.0.1")
    assert b"still being read" in body and "default-src 'none'" in headers["Content-Security-Policy"]
    cookie = headers["Set-Cookie"].partition(";")[0]
    for path in ("/", "/damaged", *downloads(server.link)):
        assert get(server.link, path, Cookie=f"other=1; {cookie}")[0] == 200
        assert get(server.link, path)[0] == 403
        assert get(server.link, f"{path}?token=%C3%A9", Cookie=cookie + "x")[0] == 403
        assert get(server.link, path, Cookie=cookie, Host="localhost.example")[0] == 403
    assert get(server.link, "/?page=-1", Cookie=cookie)[0] == 400


def test_downloads_are_attachments_with_ranges_and_follow_no_link_out(root, catalogue, server, tmp_path):
    stored = write(root, "a", {'é "x".html': b"0123456789"}) / 'v1/content/é "x".html'
    scan(catalogue)
    path = f"{downloads(server.link)[0]}?token={server.token}"
    _, headers, body = get(server.link, path)
    assert (body, headers["Content-Type"]) == (b"0123456789", "application/octet-stream")
    assert headers["Content-Disposition"] == "attachment; filename*=UTF-8''%C3%A9%20%22x%22.html"
    assert "sandbox" in headers["Content-Security-Policy"]
    ranges = {
        "2-4": (206, b"234"),
        "8-": (206, b"89"),
        "-3": (206, b"789"),
        "10-": (416, b""),
        "x": (200, body),
    }
    for asked, expected in ranges.items():
        assert get(server.link, path, Range=f"bytes={asked}")[::2] == expected
    (tmp_path / "outside").write_text("private")
    stored.unlink()
    stored.symlink_to(tmp_path / "outside")
    status, _, body = get(server.link, path)
    assert status == 409 and b"leads out" in body and b"private" not in body


async def test_a_person_searches_pages_and_downloads_in_a_browser(root, catalogue, server, browser):
    title = "Lead pipes <script>alert(1)</script>"
    write(root, "urn:uuid:1", entry_files(title, {"files/plan.html": b"2030", "files/map.png": b"png"}))
    write(root, "urn:uuid:1", entry_files(title, {"files/plan.html": b"2040"}))
    write(root, "many", {f"scan-{number}.tif": b"x" for number in range(60)})
    (write(root, "torn", {"f": b"1"}) / "inventory.json").write_text("{")
    scan(catalogue)
    async with await browser.new_context() as context:
        tab = await context.new_page()
        await tab.goto(server.link)
        await tab.get_by_role("link", name="Next").click()
        await tab.get_by_text("Page 2 of 2").wait_for()
        assert await tab.locator("tbody tr").count() == 16
        await tab.get_by_role("searchbox").fill("lead <script>")
        await tab.get_by_role("button").click()
        await tab.get_by_text("5 files found").wait_for()
        assert await tab.locator("script").count() == 0
        assert await tab.locator("mark").all_inner_texts() == ["Older version", "Older version", "Deleted"]
        async with tab.expect_download() as started:
            await tab.get_by_role("link", name="plan.html").last.click()
        assert (await (await started.value).path()).read_bytes() == b"2030"
        await tab.get_by_role("link", name="1 damaged object").click()
        await tab.get_by_text("inventory.json cannot be used").wait_for()


def test_the_command_needs_no_home_or_service_and_picks_up_new_versions(root, tmp_path):
    write(root, "a", {"first.txt": b"1"})
    (tmp_path / "file").touch()
    perdure = Perdure(tmp_path / "file/home", database_url="nonsense", redis_url="nonsense")
    perdure.env |= {"XDG_CACHE_HOME": str(tmp_path / "file/cache"), "PYTHONPROFILEIMPORTTIME": "1"}
    with (
        (tmp_path / "imports").open("w") as imports,
        perdure.started("rescue", root.path, "--interval-seconds", 1, stderr=imports) as process,
    ):
        link = next(line.split()[1] for line in process.stdout if line.startswith("Open"))
        wait_until(lambda: b"first.txt" in get(link)[2], 20)
        write(root, "a", {"second.txt": b"2"})
        write(root, "b", {"third.txt": b"3"})
        wait_until(lambda: len(downloads(link)) == 3, 20)
    assert process.returncode == 0
    imported = (tmp_path / "imports").read_text()
    assert "app.preservation.rescue.server" in imported
    assert not re.findall(r"tortoise|asyncpg|redis|arq\b|app\.embedded|app\.runtime", imported)


def test_the_terminal_search_says_where_files_lie_and_leaves_the_root_alone(root, tmp_path):
    def state():
        return {path: path.stat().st_mtime_ns for path in (root.path, *root.path.rglob("*"))}

    folder = write(root, "a", {"first.txt": b"1", "lost.txt": b"2"})
    (folder / "v1/content/lost.txt").unlink()
    before, perdure = state(), Perdure(tmp_path / "home")
    done = perdure.run("rescue", root.path, "--catalogue", tmp_path / "c", "--search", "first", "--json")
    document = json.loads(done.stdout)
    assert [hit["storedAt"] for hit in document["hits"]] == [os.fspath(folder / "v1/content/first.txt")]
    assert (done.returncode, document["damaged"][0]["objectId"]) == (3, "a")
    assert state() == before and not perdure.home.exists()
