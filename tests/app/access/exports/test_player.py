"""An exported WACZ in the real ReplayWeb.page."""

import asyncio
import mimetypes
import time

import pytest
from aiohttp import web
from aiohttp.test_utils import TestServer

from app.access.exports import wacz
from app.access.exports.formats import export
from app.access.exports.selection import select_source
from app.formats.wacz import index
from app.index.snapshots.models import Capture, Snapshot
from tests.support.crawls import crawl
from tests.support.outside import TOOLS
from tests.support.site import html

PLAYER = TOOLS / "replaywebpage/package"


@pytest.fixture
async def player(tmp_path):
    if not (PLAYER / "sw.js").exists():
        pytest.skip("needs ReplayWeb.page; `make validators` installs it")

    async def file(request):
        name = request.path.rpartition("/")[2] or "index.html"
        path = (tmp_path if name.endswith(".wacz") else PLAYER) / name
        return web.FileResponse(path, headers={"Content-Type": mimetypes.guess_type(name)[0] or "text/plain"})

    application = web.Application()
    application.router.add_get("/{path:.*}", file)
    async with TestServer(application) as server:
        yield str(server.make_url("/"))


async def test_the_player_shows_each_edition_and_finds_its_text(
    admin, site, local_worker, browser, player, tmp_path, monkeypatch
):
    # With a block to each line, only the key that the player expects leads it to /fees/.
    monkeypatch.setattr(index, "BLOCK_LINES", 1)
    siblings = ["/fees-a", "/fees-b", "/fees-c"]
    site["/"] = html("Home", "", ["/fees/", *siblings])
    for path in siblings:
        site[path] = html(path)
    for fee in ("forty", "forty", "ninety"):
        site["/fees/"] = html(
            "Fees", f"<p>{'A notice for boat owners. ' * 100}<p>Mooring costs {fee} crowns."
        )
        await crawl(admin, f"{site.url}/", source="fees")
        # The player tells editions apart by whole seconds.
        await asyncio.sleep(1 - time.time() % 1)
    await export(await select_source(admin, "fees"), wacz, str(tmp_path))
    _, revisit, newest = await Snapshot.filter(url=f"{site.url}/fees/").order_by("captured_at")
    assert (await Capture.get(id=revisit.id)).is_revisit

    async with await browser.new_context() as context:
        tab, start = await context.new_page(), f"{player}?source={player}fees.wacz"
        await tab.goto(f"{start}#view=pages&query=ninety")
        await tab.locator("wr-page-entry", has_text="ninety").wait_for()
        for snapshot, fee in ((revisit, "forty"), (newest, "ninety")):
            moment = f"{snapshot.captured_at:%Y%m%d%H%M%S}"
            await tab.goto("about:blank")
            await tab.goto(f"{start}#view=pages&url={snapshot.url}&ts={moment}")
            await tab.frame_locator("wr-coll-replay iframe").get_by_text(f"costs {fee} crowns").wait_for()
