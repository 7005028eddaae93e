"""What a browser made of a page joins its snapshot, is no page itself, and is kept wherever the archive goes."""

import json
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import pytest

from app.access.exports import wacz
from app.access.exports.formats import export
from app.access.exports.selection import select_entry
from app.access.zim.contents import Contents
from app.capture.imports.discovery import find_archives
from app.capture.imports.ingest import take_files
from app.capture.imports.start import start_import
from app.core.entries.models import Entry
from app.core.visibility import Visibility
from app.index.changes.models import Change
from app.index.documents.models import Document
from app.index.snapshots.models import Capture, Page
from app.index.snapshots.renderings import renderings_of
from tests.support.deleting import delete
from tests.support.entries import response, stored_entry
from tests.support.factories import open_to_strangers
from tests.support.raw_warc import member, raw_record
from tests.support.renderings import SHELL, rendered_page, resource
from tests.support.restoring import holdings, lose_everything, replicate, restore
from tests.support.workers import finished

PATHS = ("screenshotUrl", "thumbnailUrl", "renderedUrl")
SNAPSHOTS = f"{{ snapshots {{ totalCount nodes {{ url text isRendered {' '.join(PATHS)} }} }} }}"
NOON, DUSK = "The ferry leaves at noon.", "The ferry leaves at dusk."


async def snapshots(api):
    """Newest first."""
    return (await api(SNAPSHOTS))["snapshots"]["nodes"]


async def shown(api):
    """Each snapshot's text, screenshot and thumbnail."""
    return [
        (one["text"], *[one[name] and (await api.get(one[name])).body for name in PATHS[:2]])
        for one in await snapshots(api)
    ]


async def imported(admin, path):
    taken = await take_files(list(find_archives(path)), lambda _: None)
    return await finished(await start_import(admin, taken, "b"))


async def found(api, words):
    return (await api("Search", query=words))["search"]["totalCount"]


async def test_a_rendering_is_served_in_a_sandbox_to_those_who_may_read_its_page(admin, api, rebuild):
    entry = await stored_entry(admin, [response("/plain", "<p>Plain"), *rendered_page(NOON, 2)])
    await rebuild()
    page, plain = await snapshots(api)
    assert (page["isRendered"], page["text"]) == (True, NOON)
    assert (plain["isRendered"], *(plain[name] for name in PATHS)) == (False, None, None, None)
    for name, media in zip(PATHS, ("image/png", "image/png", "text/html"), strict=True):
        reply = await api.get(page[name])
        assert reply.status == 200 and reply.headers["Content-Type"].startswith(media)
        assert reply.headers["Content-Security-Policy"].startswith("sandbox;")

    await Entry.filter(id=entry.id).update(visibility=Visibility.PUBLIC)
    await open_to_strangers(content=False)
    assert (await snapshots(api.stranger))[0] == page | dict.fromkeys(("text", *PATHS))
    assert {(await api.stranger.get(page[name])).status for name in PATHS} == {404}
    await open_to_strangers()
    assert (await shown(api.stranger))[0] == (NOON, b"view", b"thumbnail")


async def test_the_rendering_of_a_borrowed_page_is_as_closed_as_the_lender(admin, api, rebuild):
    await stored_entry(admin, [response("/", SHELL)])
    entry = await stored_entry(admin, rendered_page(NOON, 2, kind="revisit"))
    await Entry.filter(id=entry.id).update(visibility=Visibility.PUBLIC)
    await open_to_strangers()
    await rebuild()
    page = (await snapshots(api))[0]
    assert [(await api.stranger.get(page[name])).status for name in PATHS] == [404] * 3
    contents = await Contents.of(await Entry.get(id=entry.id))
    assert [one.locator async for _, left_out in contents.batches() for one in left_out] == [page["url"]]


async def test_the_records_are_neither_counted_nor_listed_as_pages(admin, api, rebuild):
    entry = await stored_entry(admin, rendered_page(NOON))
    assert (await rebuild()).total == (await api(SNAPSHOTS))["snapshots"]["totalCount"] == 1
    assert await Page.all().count() == 1
    assert len((await api.get("/cdx?url=a.test&matchType=domain")).body.splitlines()) == 1
    assert (await api.get("/timemap/link/http://a.test/")).body.count(b"datetime=") == 1
    name = "urn:view:http://a.test/"
    for path in (f"/cdx?url={name}", "/cdx?url=urn:*", "/cdx?url=*.urn", f"/timemap/link/{name}"):
        assert b"20200101" not in (await api.get(path)).body
    for path in (f"/timegate/{name}", f"/web/2020id_/{name}"):
        assert (await api.get(path)).status in (400, 404)
    timeline = await api(f'{{ timeline(url: "{name}") {{ snapshots {{ totalCount }} }} }}')
    assert timeline["timeline"]["snapshots"]["totalCount"] == 0
    ((wanted, left_out),) = [batch async for batch in (await Contents.of(entry)).batches()]
    assert ([capture.url for capture in wanted], left_out) == (["http://a.test/"], [])


@pytest.mark.parametrize("step", [1, -1])
async def test_browsertrixs_best_records_join_the_page_that_a_redirect_led_to(admin, api, rebuild, step):
    def redirect(path, to):
        block = f"HTTP/1.1 302 Found\r\nLocation: {to}\r\n\r\n".encode()
        return raw_record(block, url=f"http://a.test{path}", date="2020-01-01T00:00:00Z")

    records = [
        *(redirect("/old", "/gate"), redirect("/gate", "/new"), redirect("/loop", "/loop")),
        response("/new", SHELL),
        resource("text", "/old", "Ferries\nAccept biscuits", "text/plain"),
        resource("textFinal", "/old", f"Ferries\n{NOON}", "text/plain"),
        *(resource(kind, "/old", kind) for kind in ("view", "fullPage", "thumbnail")),
        *(resource("view", path, "stray") for path in ("/loop", "/missing")),
        resource("pageinfo", "/old", "{}", "application/json"),
        response("/plain", "<p>All is here"),
        resource("text", "/plain", "All is here", "text/plain"),
        resource("fullPage", "/plain", "long"),
    ]
    await stored_entry(admin, records[::step])
    for _ in range(2):
        await rebuild()
        assert {one for one in await shown(api) if any(one)} == {
            (f"Loading\n{NOON}", b"view", b"thumbnail"),
            ("All is here", b"long", None),
        }
    assert (await found(api, "noon"), await found(api, "biscuits")) == (1, 0)


async def test_reindexing_and_restoring_keep_renderings(admin, rebuild, tmp_path):
    async def state():
        ids = await Capture.all().values_list("id", flat=True)
        return await holdings(), await renderings_of(ids)

    await stored_entry(admin, rendered_page(NOON))
    await stored_entry(admin, rendered_page(DUSK, 2, kind="revisit"))
    await rebuild()
    before = await state()
    assert [snippet for *_, snippet in before[0]["titles"]] in ([NOON, DUSK], [DUSK, NOON])
    assert [all(one) for one in before[1].values() if one] == [True, True]
    assert await Change.filter(significance="CONTENT").count() == 1
    await rebuild()
    assert await state() == before
    await replicate(admin, tmp_path / "copy")
    await restore(await lose_everything(), tmp_path / "copy")
    assert await state() == before


async def test_deleting_takes_an_entrys_own_renderings_and_leaves_no_text_behind(admin, api, rebuild):
    lender = await stored_entry(admin, rendered_page(NOON))
    borrower = await stored_entry(admin, rendered_page(DUSK, 2, view=b"later", kind="revisit"))
    await rebuild()
    await delete(admin, lender)
    assert await shown(api) == [(DUSK, b"later", b"thumbnail")]
    assert (await found(api, "noon"), await found(api, "dusk")) == (0, 1)
    await rebuild()
    assert await shown(api) == [(DUSK, b"later", b"thumbnail")]
    await delete(admin, borrower)
    assert not await Capture.exists() and not await Document.exists()


async def test_an_exported_wacz_brings_its_renderings_back(admin, api, rebuild, tmp_path):
    await stored_entry(admin, [response("/", SHELL)])
    entry = await stored_entry(admin, rendered_page(NOON, 2, kind="revisit"))
    await rebuild()
    selection = await select_entry(admin, entry.id)
    made = await export(selection, wacz, str(tmp_path / "a.wacz"))
    assert (selection.exported, selection.omitted) == (1, 0)
    await delete(admin, entry)
    job = await imported(admin, made)
    assert (job.status, job.total) == ("SUCCEEDED", 1)
    assert (await shown(api))[0] == (NOON, b"view", b"thumbnail")
    assert not await Capture.exists(url__startswith="urn:pageText:")


def write_wacz(path, compression):
    def page(path, text):
        return json.dumps({"url": f"http://a.test{path}", "ts": "2020-01-01T00:00:01.5Z", "text": text})

    records = [response(path, SHELL) for path in ("/", "/extra", "/both")]
    records.append(resource("text", "/both", "From the record", "text/plain"))
    lines = [
        '{"format": "json-pages-1.0"}',
        "{broken",
        page("/\r\nA: b", "Odd"),
        page("/", f"Ferries\n{NOON}"),
    ]
    with ZipFile(path, "w", compression) as package:
        package.writestr("pages/pages.jsonl", "\n".join(lines))
        package.writestr("pages/extraPages.jsonl", "\n".join([page("/extra", DUSK), page("/both", "Listed")]))
        package.writestr("archive/data.warc.gz", b"".join(map(member, records)))
    return path


async def test_text_that_only_a_page_list_holds_is_read_and_kept(admin, api, rebuild, tmp_path):
    async def texts():
        return {one["url"].removeprefix("http://a.test"): one["text"] for one in await snapshots(api)}

    job = await imported(admin, write_wacz(tmp_path / "a.wacz", ZIP_DEFLATED))
    assert (job.status, job.total) == ("SUCCEEDED", 3)
    added = {"/": NOON, "/extra": DUSK, "/both": "From the record"}
    assert await texts() == {path: f"Loading\n{text}" for path, text in added.items()}
    before = await holdings()
    await replicate(admin, tmp_path / "copy")
    await restore(await lose_everything(), tmp_path / "copy")
    assert await holdings() == before


async def test_a_damaged_page_list_is_reported_and_costs_no_capture(admin, api, rebuild, tmp_path):
    path = write_wacz(tmp_path / "a.wacz", ZIP_STORED)
    path.write_bytes(path.read_bytes().replace(b"dusk", b"dust"))
    job = await imported(admin, path)
    assert (job.status, job.done, job.failed) == ("PARTIAL", 3, 1)
    assert (await found(api, "noon"), await found(api, '"dust"')) == (1, 0)
