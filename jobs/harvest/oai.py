"""OAI-PMH 2.0, whose lists are read by resumption tokens."""

import html
import re
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

from app.documents.text import with_sound_references
from app.harvests.options import HarvestPlan
from jobs.harvest.endpoint import Endpoint, Refusal
from jobs.harvest.oai_replies import Listed, read_correction, read_counts_seconds, read_list
from jobs.harvest.protocol import Cursor, Fault, Page, Record, Wanted
from jobs.worker.run import JobFailed

MAX_VAIN_RESTARTS = 2
MAX_BROKEN_IN_A_ROW = 20  # Beyond this, whole pages are not worth asking for.
_ARGUMENTS = dict.fromkeys(("metadataPrefix", "set", "from", "until", "identifier", "resumptionToken"))
_TOKEN = re.compile(rb"<(?:\w{1,20}:)?resumptionToken\b[^<>]{0,500}(?<!/)>([^<]{1,8000})</")


class OaiPmh:
    lists_exactly = False

    def __init__(self, plan: HarvestPlan, endpoint: Endpoint) -> None:
        self._plan = plan
        self._endpoint = endpoint
        self._sound: str | None = None  # A record that has arrived.
        self._expired_at = 0
        self._vain_restarts = 0
        self._broken_in_a_row = 0

    async def start(self, since: datetime | None) -> Cursor:
        pattern = "%Y-%m-%d"  # Every server must take days.
        if since:
            with suppress(Fault):
                if await self._identify():
                    pattern += "T%H:%M:%SZ"
        return _first({"from": since and since.astimezone(UTC).strftime(pattern)}, "ListRecords")

    def describe(self, cursor: Cursor) -> str:
        return f"Page {cursor['page']} of {cursor['verb']}"

    async def page(self, cursor: Cursor) -> Page:
        try:
            listed = await self._list(cursor)
        except Refusal as refusal:
            if not cursor["token"] and set(refusal.codes) == {"noRecordsMatch"}:
                return Page(None)
            if not cursor["token"] and refusal.codes:
                raise JobFailed(f"{refusal} Check the harvest's URL, prefix and set.") from None
            if "badResumptionToken" in refusal.codes and self._may_restart(cursor["page"]):
                return Page(_first(cursor, cursor["verb"]), starts_over=True)
            raise
        self._sound = next((record.identifier for record in listed.records if record.xml), self._sound)
        self._broken_in_a_row = 0
        page = _after(cursor, listed.token)
        page.records, page.wanted = listed.records, [Wanted.named(name) for name in listed.named]
        page.total, page.served_at = listed.total, listed.served_at
        return page

    async def bypass(self, cursor: Cursor, fault: Fault) -> Page:
        """The list of identifiers shows what was missed. Whole pages go on first, if the token survived."""
        if cursor["verb"] == "ListIdentifiers":
            raise fault
        self._broken_in_a_row += 1
        tokens = _TOKEN.findall(fault.received or b"") if self._broken_in_a_row < MAX_BROKEN_IN_A_ROW else []
        token = tokens[-1].decode(errors="replace") if tokens else ""
        token = html.unescape(with_sound_references(token)).strip()
        return _after(cursor | {"has_gaps": True}, "" if token == cursor["token"] else token)

    async def single(self, request: dict[str, Any]) -> Record:
        identifier = request["identifier"]
        listed = await self._ask("GetRecord", identifier=identifier, metadataPrefix=self._plan.prefix)
        if not listed.records:
            raise Fault("The reply has no record.")
        self._sound = identifier
        return listed.records[0]._replace(identifier=identifier)

    async def probe(self) -> None:
        try:
            await (self.single({"identifier": self._sound}) if self._sound else self._identify())
        except Refusal as refusal:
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
            return await self._ask(cursor["verb"], resumptionToken=cursor["token"], metadataPrefix=prefix)
        window = {"from": cursor["from"], "set": plan.set or None}
        return await self._ask(cursor["verb"], metadataPrefix=plan.prefix, **window)

    def _may_restart(self, page: int) -> bool:
        self._vain_restarts = 0 if page > self._expired_at else self._vain_restarts + 1
        self._expired_at = max(self._expired_at, page)
        return self._vain_restarts < MAX_VAIN_RESTARTS


def _first(cursor: Cursor, verb: str) -> Cursor:
    return cursor | {"verb": verb, "token": None, "page": 1}


def _after(cursor: Cursor, token: str) -> Page:
    if token:
        return Page(cursor | {"token": token, "page": cursor["page"] + 1})
    if cursor.get("has_gaps") and cursor["verb"] == "ListRecords":
        return Page(_first(cursor, "ListIdentifiers"), starts_over=True)
    return Page(None)
