"""Goes through a catalogue's list page by page, and leaves what failed to the recovery."""

from contextlib import suppress
from datetime import datetime

from tortoise import timezone

from app.capture.harvest.options import HarvestPlan, HarvestStrategy
from jobs.capture.harvest import gaps
from jobs.capture.harvest.commits import Ledger, Outcome
from jobs.capture.harvest.protocol import Catalogue, Cursor, Fault, Page
from jobs.capture.harvest.refetch import Recovery
from jobs.worker.run import JobFailed, Run

MIN_STALE_PAGES = 3
MAX_EMPTY_PAGES = 200


class Listing:
    def __init__(self, run: Run, plan: HarvestPlan, catalogue: Catalogue, ledger: Ledger, recovery: Recovery):
        self._run = run
        self._plan = plan
        self._catalogue = catalogue
        self._ledger = ledger
        self._recovery = recovery
        self._stale_pages = self._stale_records = 0
        self.dead_end: str | None = None  # Why the list could not be read to its end.

    async def read(self) -> None:
        state = self._run.job.checkpoint
        while cursor := state["cursor"] or await self._reread():
            asked_at, error = timezone.now(), None
            try:
                page = await self._catalogue.page(cursor)
            except Fault as fault:
                error = f"{self._catalogue.describe(cursor)} failed. {fault}"
                if not (way_past := await self._bypass(cursor, fault, error)):
                    return
                page = way_past
            expected = page.total or state["expected"]
            if self._plan.strategy is HarvestStrategy.SAMPLE:
                expected = min(expected or 0, self._plan.sample_size)
            began = state["began"] or (page.served_at or asked_at).isoformat()
            checkpoint = {"cursor": page.following, "expected": expected, "began": began}
            checkpoint |= gaps.noted(state, page)
            new = await self._commit(page, checkpoint, error)
            self._recovery.judge()
            self._refuse_circles(page, new)

    async def _reread(self) -> Cursor | None:
        """The start of the list once more, if it has ended with a gap."""
        state, known = self._run.job.checkpoint, self._ledger.known
        if self._plan.strategy is HarvestStrategy.SAMPLE or state["listed"] is not None:
            return None
        if not (reading := gaps.next_reading(state, known)):
            return None
        await self._run.log("new_pass", f"{gaps.shortfall(state, known)} The list is read again.")
        since = state["since"] and datetime.fromisoformat(state["since"])
        cursor = await self._catalogue.start(since, reading["rereadings"])
        await self._ledger.commit(checkpoint=reading | {"cursor": cursor})
        return cursor

    async def _commit(self, page: Page, checkpoint: dict[str, object], error: str | None) -> int:
        outcomes, wanted, new = [Outcome(record) for record in page.records], page.wanted, 0
        if self._plan.strategy is HarvestStrategy.SAMPLE:
            # Only the ledger knows which are repeats, so it gets no more at once than there is room for.
            while (outcomes or wanted) and (room := self._room()) > 0:
                rest = max(room - len(outcomes), 0)
                new += await self._ledger.commit(outcomes[:room], wanted[:rest])
                outcomes, wanted = outcomes[room:], wanted[rest:]
            outcomes, wanted = [], []
            checkpoint |= {} if self._room() > 0 else {"cursor": None}
        return new + await self._ledger.commit(outcomes, wanted, checkpoint=checkpoint, page_error=error)

    def _room(self) -> int:
        return int(self._plan.sample_size - self._ledger.known + self._run.job.checkpoint["deleted"])

    async def _bypass(self, cursor: Cursor, fault: Fault, error: str) -> Page | None:
        if self._plan.continue_on_error:
            with suppress(Fault):
                await self._catalogue.probe()
                return await self._catalogue.bypass(cursor, fault)
        if self._run.job.checkpoint.get("rereadings"):
            return Page(None, may_skip=True)  # The harvest stands, and only this check of it has failed.
        await self._ledger.commit(page_error=error)
        if not self._plan.continue_on_error:
            raise JobFailed(f"{error} Retry the job to carry on from there, or let it continue on error.")
        self.dead_end = f"{error} No other request gets past it; retry the job once the endpoint works."
        return None

    def _refuse_circles(self, page: Page, new: int) -> None:
        """A list that was started over repeats each record once. More repeats than records are a loop."""
        if new or page.starts_over or not page.following:
            self._stale_pages = self._stale_records = 0
            return
        self._stale_pages += 1
        self._stale_records += len(page.records) + len(page.wanted)
        repeats = self._stale_pages >= MIN_STALE_PAGES and self._stale_records > self._ledger.known
        if repeats or self._stale_pages > self._stale_records + MAX_EMPTY_PAGES:
            raise JobFailed(
                f"The endpoint's list goes round in circles: {self._stale_pages:,} pages in a row brought "
                "no new record. Tell its operator, or harvest a narrower search or set."
            )
