"""Catalogue endpoints on loopback: a stand-in for AdLib, and the independent `oaipmh` server."""

import re
from datetime import UTC, datetime
from xml.sax.saxutils import escape

from aiohttp import web
from oaipmh import common, error, metadata, server

from app.capture.harvest.models import FailedRecord
from app.capture.runs.harvest import start_harvest
from app.formats.warc.record import DELETION_TYPE, RECORD_TYPE
from app.index.snapshots.models import Snapshot
from tests.support.workers import finished

LONG_AGO = datetime(2020, 1, 1, tzinfo=UTC)


def xml(body, status=200, **headers):
    return web.Response(
        body=body.encode() if isinstance(body, str) else body,
        status=status,
        headers={"Content-Type": "text/xml"} | {name.replace("_", "-"): v for name, v in headers.items()},
    )


class Catalogue:
    """Records 1 to `count`. `bad[number]` is a key of FAULTS, and spoils every reply that holds the record.

    `meddle(query, body)` may return a response to send instead.
    """

    def __init__(self, site, count, bad=None):
        self.url = site.url + self.PATH
        self.titles = {number: f"Étude marker{number}x" for number in range(1, count + 1)}
        self.modified = dict.fromkeys(self.titles, LONG_AGO)
        self.bad = dict(bad or {})
        self.queries = []
        self.meddle = lambda query, body: None
        site.fallback = self._handle

    def edit(self, number, title):
        self.titles[number], self.modified[number] = title, datetime.now(UTC)

    def _handle(self, request):
        self.queries.append(query := dict(request.query))
        body = self.answer(query)
        if (response := self.meddle(query, body)) is not None:
            return response
        for number, fault in self.bad.items():
            if (mark := f"marker{number}x") in body:
                if fault == "crash":
                    return web.Response(status=500, text="<html><body>Server Error</body></html>")
                body = FAULTS[fault](body, mark)
        return xml(body)


FAULTS = {
    "crash": None,
    "tag": lambda body, mark: body.replace(mark, f"{mark}</broken>"),
    "control": lambda body, mark: body.replace(mark, f"{mark}\x0b"),
    "noncharacter": lambda body, mark: body.replace(mark, f"{mark}\ufffe"),
    "surrogate": lambda body, mark: body.replace(mark, f"{mark}&#xD800;"),
    "ampersand": lambda body, mark: body.replace(mark, f"{mark} R&D x"),
    "declaration": lambda body, mark: body.replace(mark, f'{mark}<?xml version="1.0"?>'),
    "cut": lambda body, mark: body[: body.index(mark) + len(mark)],
    "nothing": lambda body, mark: "",
    "error": lambda body, mark: (
        "<adlibXML><diagnostic><hits>0</hits><first_item>1</first_item>"
        "<error><message>Cannot read it</message></error></diagnostic></adlibXML>"
    ),
    "hollow": lambda body, mark: re.sub(
        rf"<metadata>(?:(?!<metadata>).)*?{mark}.*?</metadata>", "", body, flags=re.S
    ),
}


class AdLib(Catalogue):
    PATH = "/wwwopac.ashx"
    OPTIONS = (("protocol", "ADLIB"), ("database", "collect"))
    lists_prirefs = True  # Whether `fields=priref` gets past a bad record.

    def answer(self, query):
        numbers = sorted(self.titles)
        if asked := re.search(r"priref=(\d+)", query["search"]):
            numbers = [n for n in numbers if n == int(asked[1])]
        if asked := re.search(r"modification greater '(.+?)'", query["search"]):
            numbers = [n for n in numbers if self.modified[n] > datetime.fromisoformat(asked[1] + "Z")]
        first = int(query["startfrom"])
        shown = numbers[first - 1 :][: int(query["limit"])]
        is_bare = "fields" in query and self.lists_prirefs
        records = "".join(
            f'<record priref="{n}"><priref>{n}</priref>'
            + ("" if is_bare else f"<Title><title>{escape(self.titles[n])}</title></Title>")
            + "</record>"
            for n in shown
        )
        return (
            f'<?xml version="1.0" encoding="UTF-8"?><adlibXML>{records and f"<recordList>{records}</recordList>"}'
            f"<diagnostic><hits>{len(numbers)}</hits><first_item>{first}</first_item>"
            f"<hits_on_display>{len(shown)}</hits_on_display></diagnostic></adlibXML>"
        )


class Oai(Catalogue):
    """A record whose title is None has been deleted."""

    PATH = "/oai"
    OPTIONS = (("protocol", "OAI_PMH"),)
    page_size = 10
    granularity = "YYYY-MM-DDThh:mm:ssZ"

    def answer(self, query):
        registry = metadata.MetadataRegistry()
        registry.registerWriter("oai_dc", server.oai_dc_writer)
        peer = server.BatchingServer(self, registry, resumption_batch_size=self.page_size)
        return peer.handleRequest(dict(query)).decode()

    def identify(self):
        earliest = LONG_AGO.replace(tzinfo=None)
        return common.Identify(
            "Museum", self.url, "2.0", [], earliest, "persistent", self.granularity, [], False
        )

    def getRecord(self, metadataPrefix, identifier):
        number = int(identifier.rpartition(":")[2])
        if number not in self.titles:
            raise error.IdDoesNotExistError(identifier)
        title, stamp = self.titles[number], self.modified[number].replace(tzinfo=None, microsecond=0)
        header = common.Header(None, identifier, stamp, [], title is None)
        return header, common.Metadata(None, {"title": [title]}), None

    def listRecords(self, metadataPrefix, cursor, batch_size, from_=None, **_):
        if metadataPrefix != "oai_dc":
            raise error.CannotDisseminateFormatError(metadataPrefix)
        since = from_.replace(tzinfo=UTC) if from_ else LONG_AGO
        numbers = [n for n in sorted(self.titles) if self.modified[n] >= since]
        return [self.getRecord(metadataPrefix, f"oai:museum:{n}") for n in numbers[cursor:][:batch_size]]

    def listIdentifiers(self, **arguments):
        return [header for header, *_ in self.listRecords(**arguments)]


async def begin_harvest(viewer, catalogue, source="museum", **options):
    options = {**dict(catalogue.OPTIONS), "allow_private": True, **options}
    return await start_harvest(viewer, catalogue.url, source_code=source, options=options)


async def harvest(viewer, catalogue, **options):
    return await finished(await begin_harvest(viewer, catalogue, **options))


async def stored(job, media_type=RECORD_TYPE):
    """The sorted numbers of the records that the job made snapshots of, with any repeats."""
    urls = await Snapshot.filter(entry__job_id=job.id, media_type=media_type).values_list("url", flat=True)
    return sorted(int(re.split("%3D|:", url)[-1]) for url in urls)


async def deleted(job):
    return await stored(job, DELETION_TYPE)


async def reported(job, **conditions):
    """The sorted numbers, or else positions, of the job's failed records."""
    rows = FailedRecord.filter(entry__job_id=job.id, **conditions)
    return sorted(int(re.search(r"\d+", name)[0]) for name in await rows.values_list("locator", flat=True))
