"""Visitors' reports, and the counts of their use."""

REPORT = {
    "category": "takedown",
    "description": "Please remove <b>my</b> page.\0",
    "reporterEmail": "a@example.org",
}


async def send(client, **changes):
    return await client.request("POST", "/api/reports", json=REPORT | changes)


async def test_a_report_reaches_the_administrator(api, held):
    sent = await send(api.stranger, snapshotId=held.new["/"])
    assert (sent.status, sent.json["status"]) == (201, "received")
    assert (await send(api.stranger, website="spam")).json["reportId"] is None
    (report,) = (await api.get("/api/admin/reports")).json["items"]
    assert (report["id"], report["snapshotId"]) == (sent.json["reportId"], held.new["/"])
    assert report["description"].startswith("Please remove <b>my</b> page.")
    assert [(await api.request("DELETE", f"/api/admin/reports/{report['id']}")).status for _ in "12"] == [
        200,
        404,
    ]
    assert [(await send(api.stranger)).status for _ in range(4)] == [201, 201, 201, 429]


async def test_a_bad_report_is_refused_and_a_closed_archive_takes_none(api):
    assert (await send(api.stranger)).status == 403
    assert (await api.stranger.get("/api/usage")).json["enabled"] is False
    assert (await send(api, description="Short")).json["detail"][0]["loc"] == ["body", "description"]
    for body, status in ((b"{", 422), (b"[]", 422), (b" " * 200_000, 413)):
        reply = await api.request(
            "POST", "/api/reports", data=body, headers={"Content-Type": "application/json"}
        )
        assert reply.status == status
    assert (await api.request("POST", "/api/reports", data=b"{}")).status == 400


async def test_use_is_counted_by_day(api, held):
    for path in ("search?q=lead", "search", f"snapshot/{held.new['/']}", f"snapshots/raw/{held.new['/']}"):
        await api.stranger.get(f"/api/{path}")
    usage = (await api.stranger.get("/api/usage")).json
    counts = {"searchRequests": 2, "snapshotDetailViews": 1, "rawSnapshotViews": 1, "reportSubmissions": 0}
    assert (usage["totals"], len(usage["daily"])) == (counts, 30)
    assert sum(day["searchRequests"] for day in usage["daily"]) == 2
