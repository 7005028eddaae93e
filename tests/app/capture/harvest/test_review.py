import asyncio

import pytest

from app.capture.harvest.corrections import checked_correction
from app.capture.harvest.models import FailedRecord
from app.capture.harvest.review import correct_record
from app.capture.runs.harvest import start_harvest
from app.cli.progress import tally
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from app.core.visibility import Visibility
from app.infra.errors import Invalid
from tests.support.commands import Perdure
from tests.support.entries import stored_entry
from tests.support.factories import make_job, open_to_strangers
from tests.support.failed_records import BROKEN, MENDED, make_failed_record, serve_records, three_records
from tests.support.workers import finished


async def listed(api, **filters):
    return (await api("FailedRecords", **filters))["failedRecords"]["nodes"]


async def test_failed_records_are_as_open_as_their_entrys_content(api, admin):
    entry = await stored_entry(admin)
    record = await make_failed_record(entry, received=BROKEN.encode("utf-16"))
    await make_failed_record(await stored_entry(admin, source="other"))
    (shown,) = await listed(api, source="a")
    assert await listed(api, job=entry.job_id) == [shown]
    assert (await api("FailedRecord", id=record.id))["failedRecord"]["received"] == BROKEN
    reply = await api.get(shown["downloadUrl"])
    assert (reply.body, reply.headers["Content-Security-Policy"][:8]) == (record.received, "sandbox;")

    async def strangers_view():
        return [
            bool(await listed(api.stranger)),
            bool((await api.stranger("FailedRecord", id=record.id))["failedRecord"]),
            bool(await listed(api.stranger, entry=str(entry.id))),
            (await api.stranger.get(shown["downloadUrl"])).status,
        ]

    await open_to_strangers()
    assert await strangers_view() == [False, False, False, 404]
    await Entry.filter(id=entry.id).update(visibility=Visibility.UNLISTED)
    assert await strangers_view() == [False, False, True, 200]
    await Entry.filter(id=entry.id).update(visibility=Visibility.PUBLIC)
    assert await strangers_view() == [True, True, True, 200]
    await open_to_strangers(content=False)
    assert await strangers_view() == [False, False, False, 404]


async def test_mending_is_refused_for_bad_xml_and_for_records_in_hand_or_settled(api, admin):
    entry = await stored_entry(admin)
    record, settled = await make_failed_record(entry), await make_failed_record(entry, status="RECOVERED")
    foreign = await make_failed_record(await stored_entry(admin, source="other"))

    async def refusals(operation, **variables):
        (payload,) = (await api(operation, **variables)).values()
        return [error["code"] for error in payload["errors"]]

    empty, nameless = "<record><priref>2</priref></record>", "<record><title>Urn</title></record>"
    two = f"<adlibXML><recordList>{MENDED}{MENDED}</recordList></adlibXML>"
    for xml in (BROKEN, " ", "<a/>", empty, nameless, two, three_records()[3]):
        assert await refusals("FailedRecordCorrect", id=record.id, xml=xml) == ["INVALID"]
    assert await refusals("FailedRecordRefetch", ids=[record.id, foreign.id]) == ["INVALID"]
    assert await refusals("FailedRecordRefetch", ids=[settled.id]) == ["CONFLICT"]
    assert await refusals("FailedRecordRefetch", ids=[0]) == ["NOT_FOUND"]
    declared = f'<?xml version="1.0" encoding="iso-8859-1"?>\n{MENDED}'
    assert await refusals("FailedRecordCorrect", id=record.id, xml=declared) == []
    assert await refusals("FailedRecordRefetch", entry=str(entry.id)) == ["CONFLICT"]
    assert (await Job.get(kind=JobKind.HARVEST)).options["only_failed"] == [record.id]
    assert (await FailedRecord.get(id=record.id)).correction == MENDED.encode()


def test_a_fault_is_placed_as_it_was_typed():
    with pytest.raises(Invalid, match="line 3, column 41"):
        checked_correction(f'<?xml version="1.0"?>\n<reply>\n{BROKEN}</reply>')


async def test_a_record_known_by_position_is_not_replaced_by_one_that_arrived(admin, site, local_worker):
    url = serve_records(site, three_records(second="<record><title>A & B</title></record>"))
    options = {"database": "collect", "continue_on_error": True, "allow_private": True}
    await finished(await start_harvest(admin, url, options=options))
    record = await FailedRecord.get(identifier=None)
    with pytest.raises(Invalid, match="another record"):
        await correct_record(admin, record.id, three_records()[3])
    for priref in ("7", "2"):
        await finished(await correct_record(admin, record.id, MENDED.replace("2", priref)))
        assert (await FailedRecord.get(status="CORRECTED")).identifier == priref


async def test_progress_counts_recovery_attempts(api):
    job = await make_job(kind=JobKind.HARVEST, total=9, checkpoint={"recovery": {"made": 5, "processed": 2}})
    async with api.over_socket("JobProgress", id=job.id) as states:
        assert (await anext(states))["data"]["jobProgress"]["progress"]["recovery"] == {
            "made": 5,
            "processed": 2,
        }
    assert "2 of 5 recovery attempts" in tally(job)


async def test_a_harvest_is_sampled_run_and_mended_from_the_command_line(
    api, site, home, local_worker, tmp_path
):
    records = three_records(third="<record><priref>3</priref><title>Urn</broken></title></record>")
    url, perdure = serve_records(site, records), Perdure(home)

    def run(*arguments, status=0):
        return asyncio.to_thread(perdure.json, *arguments, status=status)

    flags = ("--protocol", "adlib", "--database", "collect", "--allow-private", "--source", "museum")
    sampled = await run("harvest", url, *flags, "--strategy", "sample", "--sample-size", 1, "--page-size", 1)
    assert (len(sampled["sample"]), await Entry.exists()) == (1, False)
    started = await api("HarvestStart", input={"source": "museum", "continueOnError": True})
    await finished(await Job.get(id=started["harvestStart"]["job"]["id"]))
    second, third = sorted((await run("records"))["records"], key=lambda record: record["locator"])

    file = tmp_path / "record.xml"
    await run("records", "download", second["id"], file)
    assert BROKEN.encode() in file.read_bytes()
    file.write_text(MENDED, "utf-16")
    await run("records", "correct", second["id"], file)
    shown = await run("records", "show", second["id"])
    assert (shown["status"], bool(shown["settledAt"]), bool(shown["correctedBy"])) == (
        "CORRECTED",
        True,
        True,
    )
    assert BROKEN in shown["received"]

    records.update(three_records())
    await run("records", "refetch", third["id"])
    assert await listed(api, status="OPEN") == []
    for word in ("Étude", "Urn"):
        assert (await api("Search", query=word))["search"]["totalCount"] == 1
