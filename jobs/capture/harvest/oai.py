"""OAI-PMH 2.0, whose lists are read by resumption tokens."""

import html
import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from app.capture.harvest.options import HarvestPlan
from app.index.documents.text import with_sound_references
from jobs.capture.harvest.endpoint import Endpoint, ProtocolError
from jobs.capture.harvest.oai_replies import Listed, read_correction, read_counts_seconds, read_list
from jobs.capture.harvest.protocol import Cursor, EndpointError, Page, Record, RecordRequest
from jobs.worker.context import JobFailed

MAX_VAIN_RESTARTS = 2
MAX_BROKEN_IN_A_ROW = 20  # Beyond this, whole pages are not worth asking for.
_ARGUMENTS = dict.fromkeys(("metadataPrefix", "set", "from", "until", "identifier", "resumptionToken"))
_TOKEN = re.compile(rb"<(?:\w{1,20}:)?resumptionToken\b[^<>]{0,500}(?<!/)>([^<]{1,8000})</")


class OaiPmh:
    lists_exactly = False

    def __init__(self, plan: HarvestPlan, endpoint: Endpoint) -> None:
        self._plan = plan
        self._endpoint = endpoint
        self._last_good: str | None = None  # A record that has arrived.
        self._expired_at = 0
        self._vain_restarts = 0
        self._broken_in_a_row = 0
        self._unspent: str | None = None  # A token that has not been sent yet.

    async def start(self, since: datetime | None, rereading: int = 0) -> Cursor:
        pattern = "%Y-%m-%d"  # Every server must take days.
        if since:
            with suppress(EndpointError):
                if await self._identify():
                    pattern += "T%H:%M:%SZ"
        window = {"from": since and since.astimezone(UTC).strftime(pattern), "rereading": rereading}
        return _first(window, "ListIdentifiers" if rereading % 2 else "ListRecords")

    def describe(self, cursor: Cursor) -> str:
        return f"Page {cursor['page']} of {cursor['verb']}"

    async def page(self, cursor: Cursor) -> Page:
        try:
            listed = await self._list(cursor)
        except ProtocolError as refusal:
            if not cursor["token"] and set(refusal.codes) == {"noRecordsMatch"}:
                return Page(None, may_skip=bool(cursor.get("rereading")))
            if "noRecordsMatch" in refusal.codes and (cursor.get("has_moved") or self._is_repeat(cursor)):
                return Page(None, may_skip=True)  # Its list has run out early.
            if not cursor["token"] and refusal.codes and not cursor.get("rereading"):
                raise JobFailed(f"{refusal} Check the harvest's URL, prefix and set.") from None
            if "badResumptionToken" in refusal.codes and self._may_restart(cursor["page"]):
                return Page(_first(cursor, cursor["verb"]), starts_over=True)
            raise
        self._last_good = next(
            (record.identifier for record in listed.records if record.xml), self._last_good
        )
        self._broken_in_a_row = 0
        has_moved = False
        if self._is_repeat(cursor):
            listed, has_moved = await self._with_echo(cursor, listed)
        self._unspent = listed.token
        place = {"offset": listed.offset, "size": len(listed.identifiers)}
        page = _after(cursor | place | ({"has_moved": True} if has_moved else {}), listed.token)
        page.records, page.wanted = listed.records, [RecordRequest.named(name) for name in listed.named]
        page.served_at, page.may_skip = listed.served_at, has_moved
        if not self._plan.ignore_count:
            page.total, page.may_skip = listed.total, has_moved or _has_jumped(cursor, listed)
        return page

    def _is_repeat(self, cursor: Cursor) -> bool:
        """Whether the cursor's token may have been used already, by a lost reply or a worker that died."""
        return bool(cursor["token"]) and cursor["token"] != self._unspent

    def _spend_token(self) -> None:
        self._unspent = None

    async def _with_echo(self, cursor: Cursor, listed: Listed) -> tuple[Listed, bool]:
        """Ask for the page again.

        Also returns whether the endpoint advances on every request, as InvenioRDM does.
        """
        try:
            echo = await self._list(cursor)
        except EndpointError:
            return listed, True
        if listed.identifiers and echo.identifiers == listed.identifiers:
            return echo, False
        return echo._replace(records=listed.records + echo.records, named=listed.named + echo.named), True

    async def bypass(self, cursor: Cursor, fault: EndpointError) -> Page:
        """Get past a broken page.

        Paging goes on if its token can be salvaged; ListIdentifiers then shows what was missed.
        """
        if cursor["verb"] == "ListIdentifiers":
            raise fault
        self._broken_in_a_row += 1
        tokens = _TOKEN.findall(fault.received or b"") if self._broken_in_a_row < MAX_BROKEN_IN_A_ROW else []
        token = tokens[-1].decode(errors="replace") if tokens else ""
        token = html.unescape(with_sound_references(token)).strip()
        return _after(cursor | {"has_gaps": True, "offset": None}, "" if token == cursor["token"] else token)

    async def single(self, request: dict[str, Any]) -> Record:
        identifier = request["identifier"]
        listed = await self._ask("GetRecord", identifier=identifier, metadataPrefix=self._plan.prefix)
        if not listed.records:
            raise EndpointError("The reply has no record.")
        self._last_good = identifier
        return listed.records[0]._replace(identifier=identifier)

    async def probe(self) -> None:
        try:
            await (self.single({"identifier": self._last_good}) if self._last_good else self._identify())
        except ProtocolError as refusal:
            if "idDoesNotExist" not in refusal.codes:
                raise

    async def corrected(self, xml: bytes, identifier: str | None) -> Record:
        record = await self._endpoint.read(xml, read_correction)
        return record._replace(identifier=identifier or record.identifier)

    async def _identify(self) -> bool:
        return await self._endpoint.ask({"verb": "Identify", **_ARGUMENTS}, read_counts_seconds)

    async def _ask(self, verb: str, **arguments: str | None) -> Listed:
        return await self._endpoint.ask({"verb": verb, **_ARGUMENTS, **arguments}, read_list)

    async def _list(self, cursor: Cursor) -> Listed:
        plan = self._plan
        if cursor["token"]:
            prefix = plan.prefix if plan.prefix_with_token else None
            query = _ARGUMENTS | {"resumptionToken": cursor["token"], "metadataPrefix": prefix}
            return await self._endpoint.ask(
                {"verb": cursor["verb"], **query}, read_list, on_repeat=self._spend_token
            )
        window = {"from": cursor["from"], "set": plan.set or None}
        return await self._ask(cursor["verb"], metadataPrefix=plan.prefix, **window)

    def _may_restart(self, page: int) -> bool:
        self._vain_restarts = 0 if page > self._expired_at else self._vain_restarts + 1
        self._expired_at = max(self._expired_at, page)
        return self._vain_restarts < MAX_VAIN_RESTARTS


def _first(cursor: Cursor, verb: str) -> Cursor:
    return cursor | {"verb": verb, "token": None, "page": 1, "offset": None, "has_moved": False}


def _has_jumped(cursor: Cursor, listed: Listed) -> bool:
    """Whether the reported offset skipped records.

    Servers count to a page's start or to its end, so a step may be the size of either page.
    """
    if listed.offset is None or cursor.get("offset") is None:
        return False
    return bool(listed.offset - cursor["offset"] > max(cursor["size"], len(listed.identifiers)))


def _after(cursor: Cursor, token: str) -> Page:
    if token:
        return Page(cursor | {"token": token, "page": cursor["page"] + 1})
    if cursor.get("has_gaps") and cursor["verb"] == "ListRecords":
        return Page(_first(cursor, "ListIdentifiers"), starts_over=True)
    return Page(None)
