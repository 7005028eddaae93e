"""Failed records: as rows on any entry, and from a real harvest of a small AdLib endpoint."""

from aiohttp import web

from app.capture.harvest.models import FailedRecord
from app.core.jobs.models import Job

BROKEN = "<record><priref>2</priref><title>Étude & co</title></record>"
MENDED = BROKEN.replace("&", "&amp;")


async def make_failed_record(entry, url="https://museum.example/wwwopac.ashx", **fields):
    plan = {"protocol": "ADLIB", "database": "collect", "url": url, "visibility": "PRIVATE"}
    await Job.filter(id=entry.job_id).update(options=plan)
    fields = {"locator": "2", "reason": "It is not well-formed.", "received": BROKEN.encode(), **fields}
    return await FailedRecord.create(entry_id=entry.id, request={"identifier": fields["locator"]}, **fields)


def serve_records(site, records):
    """`records` maps prirefs, from 1, to XML. A test may change it between requests."""

    def answer(request):
        first, limit = int(request.query.get("startfrom", 1)), int(request.query.get("limit", 10))
        name, _, priref = request.query.get("search", "").partition("=")
        found = [records[int(priref)]] if name.strip() == "priref" else list(records.values())
        return web.Response(
            text=f"<adlibXML><recordList>{''.join(found[first - 1 :][:limit])}</recordList>"
            f"<diagnostic><hits>{len(found)}</hits></diagnostic></adlibXML>",
            content_type="text/xml",
        )

    site.fallback = answer
    return f"{site.url}/wwwopac.ashx"


def three_records(second=BROKEN, third="<record><priref>3</priref><title>Urn</title></record>"):
    return {1: "<record><priref>1</priref><title>Vase</title></record>", 2: second, 3: third}
