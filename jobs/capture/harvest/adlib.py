"""AdLib and Axiell's `wwwopac.ashx`, whose lists are read by position."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from app.capture.harvest.options import HarvestPlan, HarvestStrategy
from jobs.capture.harvest.endpoint import Endpoint, ProtocolError
from jobs.capture.harvest.markup import Element, number
from jobs.capture.harvest.protocol import Cursor, EndpointError, Page, Record, RecordRequest

# Positions to try for the total, spaced widely to get past bad records. A reply past the end still has it.
_PROBED = (1, 2, 3, 5, 17, 257, 65_537, 16_777_217)
_FIRST_PRIREF = re.compile(
    rb"""<record\b[^<>]{0,500}?(?:\spriref=["']|>\s*<priref\b[^<>]{0,99}>)([0-9]+)["'<]"""
)


class Found(NamedTuple):
    records: list[Record]
    hits: int | None


def read_search(root: Element) -> Found:
    if (error := root.find("diagnostic", "error")) and (error.children or error.text()):
        said = " ".join(filter(None, (error.text("info"), error.text("message"), error.text())))
        raise ProtocolError(
            f"The endpoint reports an error: {said[:500].rstrip('.') or 'it gives no reason'}."
        )
    listed, hits = root.find("recordList"), number(root.text("diagnostic", "hits"))
    if root.name != "adlibXML" or (listed is None and hits is None):
        raise EndpointError(f"The reply is <{root.name[:50]}> without records or hits, so no AdLib result.")
    records = [_record(element) for element in listed.all("record")] if listed else []
    if not all(record.identifier for record in records):
        raise EndpointError("A record has no priref.")
    return Found(records, hits)


def read_correction(root: Element) -> Record:
    return _record(root.find("recordList", "record") or root)


def _record(element: Element) -> Record:
    return Record(element.attributes.get("priref", "").strip() or element.text("priref"), element.document())


class AdLib:
    lists_exactly = True

    def __init__(self, plan: HarvestPlan, endpoint: Endpoint) -> None:
        self._plan = plan
        self._endpoint = endpoint
        is_sample = plan.strategy is HarvestStrategy.SAMPLE
        self._limit = min(plan.page_size, plan.sample_size) if is_sample else plan.page_size
        self._last_good: tuple[str, int] | None = None  # A search and a position that have worked.

    async def start(self, since: datetime | None, rereading: int = 0) -> Cursor:
        search = self._plan.search
        if since:
            if not re.search("%[HITXcs]", self._plan.date_format):
                since -= timedelta(days=1)  # "Greater" than a day would leave out the rest of it.
            local = since.astimezone(ZoneInfo(self._plan.server_time_zone or "UTC"))
            search = self._narrowed(f"modification greater '{local.strftime(self._plan.date_format)}'")
        return {"search": search, "position": 1, "hits": None}

    def describe(self, cursor: Cursor) -> str:
        return f"The page at position {cursor['position']}"

    async def page(self, cursor: Cursor) -> Page:
        position = cursor["position"]
        records, hits = await self._search(cursor["search"], position, self._limit)
        if not records and position <= (hits or cursor["hits"] or 0):
            raise EndpointError("The reply has no records, though the list goes on.")
        # A server may cap the limit, so the list moves on by what came.
        following = _moved(cursor, len(records), hits) if records else None
        return Page(following, records, total=hits)

    async def bypass(self, cursor: Cursor, fault: EndpointError) -> Page:
        search, first = cursor["search"], cursor["position"]
        hits = cursor["hits"] or await self._count(search)
        suffix = "" if search == self._plan.search else f" of {search}"
        wanted = [
            RecordRequest(f"position {position}{suffix}", {"search": search, "position": position})
            for position in range(first, min(first + self._limit, hits + 1))
        ]
        return Page(_moved(cursor, self._limit, hits), wanted=wanted, total=hits)

    async def single(self, request: dict[str, Any]) -> Record | None:
        if priref := request.get("identifier"):
            records, _ = await self._search(self._narrowed(f"priref={priref}"), 1)
            record = next((record for record in records if record.identifier == priref), None)
            if records and not record and not request.get("unlisted"):
                raise EndpointError("The endpoint sent another record than the one asked for.")
            return record or Record(priref, None)
        search, position = request["search"], request["position"]
        try:
            records, hits = await self._search(search, position)
            if not records and position <= (hits or position):
                raise EndpointError("The reply has no record.")
        except EndpointError as fault:
            fault.identifier = await self._priref(search, position, fault)
            raise
        return records[0] if records else None

    async def probe(self) -> None:
        await (self._search(*self._last_good) if self._last_good else self._count(self._plan.search))

    async def corrected(self, xml: bytes, identifier: str | None) -> Record:
        record = await self._endpoint.read(xml, read_correction)
        return record._replace(identifier=identifier or record.identifier)

    def _narrowed(self, condition: str) -> str:
        search = self._plan.search.strip()
        return condition if search.lower() == "all" else f"({search}) and {condition}"

    async def _search(
        self, search: str, position: int, limit: int = 1, *, retry: bool = True, **more: str
    ) -> Found:
        query: dict[str, str | int | None] = {"database": self._plan.database} if self._plan.database else {}
        query |= {
            "search": search,
            "xmltype": "grouped",
            "limit": limit,
            "startfrom": position,
            "output": None,
        }
        found = await self._endpoint.ask(query | more, read_search, retry=retry)
        if found.records and not more:
            self._last_good = search, position
        return found

    async def _count(self, search: str) -> int:
        fault = EndpointError("The endpoint does not say how many records there are.")
        for position in _PROBED:
            try:
                hits = (await self._search(search, position, retry=False)).hits
            except EndpointError as latest:
                fault = latest
            else:
                if hits or (hits == 0 and position == 1):
                    return hits
        raise fault

    async def _priref(self, search: str, position: int, fault: EndpointError) -> str | None:
        """Positions shift, so a failed record is far easier to ask for again by its number."""
        if written := _FIRST_PRIREF.search(fault.received or b""):
            return written[1].decode()
        with suppress(EndpointError):
            for record in (await self._search(search, position, retry=False, fields="priref")).records:
                return record.identifier
        return None


def _moved(cursor: Cursor, by: int, hits: int | None) -> Cursor | None:
    position = cursor["position"] + by
    return None if hits and position > hits else cursor | {"position": position, "hits": hits}
