"""The REST routes, as a frontend written for HealthArchive calls them."""

from xml.etree import ElementTree

from app.core.jobs.models import JobStage, JobStatus
from app.index.snapshots.models import Capture
from app.infra.storage.store import blob_path
from tests.support.factories import SITE, make_job, open_to_strangers


async def got(api, path):
    reply = await api.get(f"/api/{path}")
    assert reply.status == 200, reply.body
    return reply.json


async def test_totals_sources_and_editions(api, held):
    reply = await api.stranger.get("/api/stats")
    assert reply.headers["Cache-Control"] == "public, max-age=60, s-maxage=300"
    stats = reply.json
    assert stats.pop("latestCaptureAgeDays") > 300
    assert stats == {
        "snapshotsTotal": 8,
        "pagesTotal": 5,
        "sourcesTotal": 1,
        "latestCaptureDate": "2024-01-02",
    }
    assert (await api.get("/api/stats")).headers["Cache-Control"].startswith("private")
    (source,) = await got(api.stranger, "sources?lang=fr")
    assert source.pop("latestRecordId") in held.new.values()
    assert source == {
        "sourceCode": "example",
        "sourceName": "example",
        "recordCount": 8,
        "firstCapture": "2024-01-01",
        "lastCapture": "2024-01-02",
        "entryRecordId": held.new["/"],
        "entryBrowseUrl": f"{api.url}/api/snapshots/raw/{held.new['/']}?browse=true",
        **dict.fromkeys(["baseUrl", "description", "entryPreviewUrl"]),
    }
    editions = await got(api.stranger, "sources/example/editions")
    assert [(one["jobId"], one["recordCount"]) for one in editions] == [(held.jobs[1], 5), (held.jobs[0], 3)]


async def test_a_snapshot_its_timeline_and_its_other_editions(api, held, configure):
    configure(replay_base_url="https://replay.example/")
    old, new, client = held.old["/"], held.new["/"], api.stranger
    snapshot = await got(client, f"snapshot/{old}")
    assert "reservoirs" in snapshot.pop("snippet")
    assert snapshot == {
        "id": old,
        "title": "Pipes",
        "language": "en",
        "sourceCode": "example",
        "sourceName": "example",
        "originalUrl": f"{SITE}/",
        "captureDate": "2024-01-01",
        "captureTimestamp": "2024-01-01T12:00:00+00:00",
        "jobId": held.jobs[0],
        "rawSnapshotUrl": f"/api/snapshots/raw/{old}",
        "browseUrl": f"https://replay.example/example/20240101120000/{SITE}/#ha_snapshot={old}",
        "mimeType": "text/html",
        "statusCode": 200,
    }
    assert (await got(client, "sources/example/editions"))[1]["entryBrowseUrl"] == snapshot["browseUrl"]
    timeline = (await got(client, f"snapshots/{new}/timeline"))["snapshots"]
    assert [(one["snapshotId"], one["compareFromSnapshotId"]) for one in timeline] == [
        (old, None),
        (new, old),
    ]
    assert (await got(client, f"snapshots/{old}/latest"))["snapshotId"] == new
    assert not (await got(client, f"snapshots/{held.new['/new']}/latest"))["found"]
    assert (await got(client, f"snapshots/{held.new['/new']}/latest?requireHtml=0"))["found"]
    resolve = f"replay/resolve?jobId={held.jobs[0]}&timestamp=20240102120000&url=http://www.example.org"
    resolved = await got(client, resolve)
    assert (resolved["snapshotId"], resolved["resolvedUrl"]) == (old, f"{SITE}/")
    assert not (await got(client, f"{resolve}/new"))["found"]


async def test_the_raw_route_can_be_framed_and_runs_no_script(api, held):
    reply = await api.stranger.get(f"/api/snapshots/raw/{held.new['/gone']}")
    assert reply.status == 200
    assert reply.body.startswith(b'<!DOCTYPE html><nav id="perdure-banner"')
    policy = reply.headers["Content-Security-Policy"]
    assert policy.startswith("sandbox; default-src 'none'")
    assert "frame-ancestors" not in policy and "X-Frame-Options" not in reply.headers
    assert "Qualité" in (await api.get(f"/api/snapshots/raw/{held.old['/eau']}")).body.decode()
    assert (await api.get(f"/api/snapshots/raw/{held.new['/new']}")).headers["Content-Type"] == "text/plain"
    blob_path((await Capture.get(id=held.old["/"])).file).unlink()
    assert (await api.get(f"/api/snapshots/raw/{held.old['/']}")).status == 404


async def test_changes_are_listed_compared_and_fed(api, held, configure):
    async def kinds(query):
        found = await got(api.stranger, f"changes?{query}")
        assert found["total"] == len(found["results"])
        return {one["normalizedUrlGroup"].removeprefix(SITE): one["changeType"] for one in found["results"]}

    changed = {"/": "updated", "/new": "new_page"}
    assert await kinds("") == await kinds("from=2024-01-02&to=2024-01-02") == changed
    assert await kinds("includeUnchanged=true") == changed | {"/eau": "unchanged", "/about": "unchanged"}
    assert await kinds(f"jobId={held.jobs[0]}&latest=true") == await kinds("to=2024-01-01") == {}
    assert await kinds("from=0001-01-01&to=9999-12-31") == changed
    beyond = await got(api.stranger, f"changes?page={10**30}")
    assert (beyond["total"], beyond["results"]) == (2, [])

    compared = await got(api.stranger, f"changes/compare?toSnapshotId={held.new['/']}")
    assert compared["fromSnapshot"]["snapshotId"] == held.old["/"]
    lines = ElementTree.fromstring(f"<diff>{compared['diffHtml']}</diff>")
    assert [(line.get("class").removeprefix("ha-diff-line ha-diff-"), line[0].text) for line in lines] == [
        ("hunk", "@@ -7,4 +7,4 @@"),
        *(("context", f" Paragraph {word} tells of reservoirs.") for word in "fgh"),
        ("del", "-We replace lead."),
        ("add", "+We keep <img src=x onerror=alert(1)> lead."),
    ]
    same = await got(
        api, f"changes/compare?toSnapshotId={held.new['/eau']}&fromSnapshotId={held.old['/eau']}"
    )
    assert (same["event"]["changeType"], same["diffHtml"]) == ("unchanged", None)

    configure(frontend_url="https://site.example/")
    feed = ElementTree.fromstring((await api.stranger.get("/api/changes/rss")).body)
    assert {item.findtext("link") for item in feed.iter("item")} == {
        f"https://site.example/compare?to={held.new['/']}",
        f"https://site.example/snapshot/{held.new['/new']}",
    }


async def test_strangers_get_neither_unlisted_entries_nor_closed_content(api, held):
    for path in [
        f"snapshot/{held.secret}",
        f"snapshots/raw/{held.secret}",
        f"snapshots/{held.secret}/timeline",
        f"snapshots/{held.secret}/latest",
        f"changes/compare?toSnapshotId={held.secret}",
        f"replay/resolve?jobId={held.secret_job}&url={SITE}/",
        "sources/secret/editions",
        "changes?source=secret",
        "changes/rss?source=secret",
    ]:
        assert [(await who.get(f"/api/{path}")).status for who in (api, api.stranger)] == [200, 404], path
    assert [(await got(who, f"changes?jobId={held.secret_job}"))["total"] for who in (api, api.stranger)] == [
        1,
        0,
    ]

    await open_to_strangers(content=False)
    page = held.new["/"]
    assert (await api.stranger.get(f"/api/snapshots/raw/{page}")).status == 404
    for path in [f"snapshot/{page}", "changes", "changes/rss", f"changes/compare?toSnapshotId={page}"]:
        reply = await api.stranger.get(f"/api/{path}")
        assert reply.status == 200
        assert not any(word in reply.body for word in (b"replace", b"reservoirs")), path
    await open_to_strangers(index=False, content=False)
    assert await got(api.stranger, "sources") == []
    assert (await got(api.stranger, "changes?includeUnchanged=1&from=2020-01-01"))["total"] == 0


async def test_bad_parameters_get_the_status_and_shape_that_clients_expect(api, held):
    for status, path in [
        (422, "snapshot/x"),
        (422, "sources?lang=de"),
        (422, "changes?pageSize=101"),
        (422, "changes?from=2024-01-02&to=2024-01-01"),
        (422, "changes/compare"),
        (422, "admin/jobs?limit=501"),
        (404, f"snapshot/{10**30}"),
        (404, "admin/jobs/999999"),
        (404, "coverage"),
        (404, "changes?source=%00"),
        (404, "sources/%00%ff/editions"),
        (400, f"changes/compare?toSnapshotId={held.new['/']}&fromSnapshotId=1"),
        (400, f"replay/resolve?jobId={held.jobs[0]}&url=ftp://example.org/"),
        (400, f"replay/resolve?jobId={held.jobs[0]}&url={SITE}&timestamp=20241301000000"),
    ]:
        reply = await api.get(f"/api/{path}")
        assert (reply.status, type(reply.json["detail"])) == (status, list if status == 422 else str), path


async def test_jobs_are_for_administrators(api, held):
    broken = await make_job(status=JobStatus.FAILED, failed_stage=JobStage.INDEX)
    job = held.jobs[1]
    for path in ["", "/status-counts", f"/{job}", f"/{job}/snapshots"]:
        for client in (api.stranger, api.with_headers({"X-Admin-Token": "wrong"})):
            assert (await client.get(f"/api/admin/jobs{path}")).status == 403
    assert await got(api, "admin/jobs/status-counts") == {"counts": {"indexed": 4, "index_failed": 1}}
    for query, total, ids in [
        ("status=index_failed", 1, [broken.id]),
        ("status=indexed&source=example&offset=1", 2, held.jobs[:1]),
        ("status=queued", 0, []),
        ("source=none", 0, []),
    ]:
        listed = await got(api, f"admin/jobs?{query}")
        assert (listed["total"], [one["id"] for one in listed["items"]]) == (total, ids), query
    detail = await got(api, f"admin/jobs/{job}")
    assert (detail["warcFileCount"], detail["indexedPageCount"]) == (1, 5)
    assert detail["warcBytesTotal"] == detail["outputBytesTotal"] > 0
    assert {one["id"] for one in await got(api, f"admin/jobs/{job}/snapshots")} == set(held.new.values())
    assert await got(api, "admin/jobs/999999/snapshots") == []


async def test_search_lists_snapshots_or_pages(api, held):
    async def ids(query):
        found = await got(api.stranger, f"search?{query}")
        return found["total"], [one["id"] for one in found["results"]]

    old, new = held.old["/"], held.new["/"]
    assert await ids("q=lead&sort=newest") == (2, [new, old])
    assert await ids("q=lead&sort=newest&pageSize=1&page=2") == (2, [old])
    assert await ids("q=lead&to=2024-01-01&source=example") == (1, [old])
    assert await ids(f"q=lead&page={10**30}") == (2, [])
    assert await ids("q=lead&sort=newest&from=0001-01-01&to=9999-12-31") == (2, [new, old])
    assert await ids("source=secret") == await ids("q=secret") == (0, [])
    assert [(await ids(query))[0] for query in ("", "includeNon2xx=true")] == [7, 8]
    (page,) = (await got(api, "search?q=lead&view=pages&ranking=v2"))["results"]
    assert (page["id"], page["pageSnapshotsCount"]) == (new, 2)
    for query in ["q=", f"q={'x' * 257}", "source=A", f"source={'x' * 17}", "sort=best", "page=0"]:
        assert (await api.get(f"/api/search?{query}")).status == 422, query
