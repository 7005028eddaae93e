"""Reads a catalogue's list page by page, and reads it again if it ended with a gap."""

from contextlib import suppress
from datetime import datetime

from tortoise import timezone

from app.capture.harvest.checkpoint import HarvestCheckpoint
from app.capture.harvest.options import HarvestPlan, HarvestStrategy
from jobs.capture.harvest.commits import Committer, Outcome
from jobs.capture.harvest.protocol import Catalogue, Cursor, EndpointError, Page
from jobs.capture.harvest.refetch import Recovery
from jobs.worker.context import JobContext, JobFailed

MIN_STALE_PAGES = 3
MAX_EMPTY_PAGES = 200

MAX_REREADINGS = 3


class Pager:
    def __init__(
        self,
        context: JobContext,
        plan: HarvestPlan,
        catalogue: Catalogue,
        committer: Committer,
        recovery: Recovery,
    ):
        self._context = context
        self._plan = plan
        self._catalogue = catalogue
        self._committer = committer
        self._recovery = recovery
        self._stale_pages = self._stale_records = 0
        self.dead_end: str | None = None  # Why the list could not be read to its end.

    @property
    def _saved(self) -> HarvestCheckpoint:
        return HarvestCheckpoint.of(self._context.job)

    async def read(self) -> None:
        while cursor := self._saved.cursor or await self._reread():
            asked_at, error = timezone.now(), None
            try:
                page = await self._catalogue.page(cursor)
            except EndpointError as fault:
                error = f"{self._catalogue.describe(cursor)} failed. {fault}"
                if not (way_past := await self._bypass(cursor, fault, error)):
                    return
                page = way_past
            state = self._saved
            change = noted(state, page)
            change.expected = page.total or state.expected
            if self._plan.strategy is HarvestStrategy.SAMPLE:
                change.expected = min(change.expected or 0, self._plan.sample_size)
            change.began = state.began or (page.served_at or asked_at).isoformat()
            change.cursor = page.following
            new = await self._commit(page, change, error)
            self._recovery.judge()
            self._refuse_circles(page, new)

    async def _reread(self) -> Cursor | None:
        """Return the cursor for reading the list again if it ended with a gap, or else None."""
        state, known = self._saved, self._committer.known
        if self._plan.strategy is HarvestStrategy.SAMPLE or state.listed is not None:
            return None
        if not (reading := next_reading(state, known)):
            return None
        await self._context.log("new_pass", f"{shortfall(state, known)} The list is read again.")
        since = datetime.fromisoformat(state.since) if state.since else None
        cursor = reading.cursor = await self._catalogue.start(since, reading.rereadings)
        await self._committer.commit(change=reading)
        return cursor

    async def _commit(self, page: Page, change: HarvestCheckpoint, error: str | None) -> int:
        outcomes, wanted, new = [Outcome(record) for record in page.records], page.wanted, 0
        if self._plan.strategy is HarvestStrategy.SAMPLE:
            # Only the committer can tell repeats, so give it no more at once than the sample has room for.
            while (outcomes or wanted) and (room := self._room()) > 0:
                rest = max(room - len(outcomes), 0)
                new += await self._committer.commit(outcomes[:room], wanted[:rest])
                outcomes, wanted = outcomes[room:], wanted[rest:]
            outcomes, wanted = [], []
            if self._room() <= 0:
                change.cursor = None
        return new + await self._committer.commit(outcomes, wanted, change=change, page_error=error)

    def _room(self) -> int:
        return self._plan.sample_size - self._committer.known + self._saved.deleted

    async def _bypass(self, cursor: Cursor, fault: EndpointError, error: str) -> Page | None:
        if self._plan.continue_on_error:
            with suppress(EndpointError):
                await self._catalogue.probe()
                return await self._catalogue.bypass(cursor, fault)
        if self._saved.rereadings:
            return Page(None, may_skip=True)  # Only the second reading failed; the harvest stands.
        await self._committer.commit(page_error=error)
        if not self._plan.continue_on_error:
            raise JobFailed(f"{error} Retry the job to carry on from there, or let it continue on error.")
        self.dead_end = f"{error} No other request gets past it; retry the job once the endpoint works."
        return None

    def _refuse_circles(self, page: Page, new: int) -> None:
        """Fail the job if the list loops.

        A restarted list repeats each record once, so more repeats than records mean a loop.
        """
        if new or page.starts_over or not page.following:
            self._stale_pages = self._stale_records = 0
            return
        self._stale_pages += 1
        self._stale_records += len(page.records) + len(page.wanted)
        repeats = self._stale_pages >= MIN_STALE_PAGES and self._stale_records > self._committer.known
        if repeats or self._stale_pages > self._stale_records + MAX_EMPTY_PAGES:
            raise JobFailed(
                f"The endpoint's list goes round in circles: {self._stale_pages:,} pages in a row brought "
                "no new record. Tell its operator, or harvest a narrower search or set."
            )


def noted(state: HarvestCheckpoint, page: Page) -> HarvestCheckpoint:
    """Return the checkpoint values that record what this page shows about gaps."""
    change = HarvestCheckpoint.change()
    if page.starts_over:
        change.may_skip = change.has_shrunk = False
    else:
        change.highest_count = max(page.total or 0, state.highest_count)
        change.may_skip = page.may_skip or state.may_skip
        change.has_shrunk = bool(page.total and page.total < (state.expected or 0)) or state.has_shrunk
    return change


def next_reading(state: HarvestCheckpoint, known: int) -> HarvestCheckpoint | None:
    """Return the checkpoint for reading the list once more, or None if that would not fill a gap."""
    done = state.rereadings
    was_in_vain = done and not state.may_skip and known == state.known_before
    if done >= MAX_REREADINGS or was_in_vain or not shortfall(state, known):
        return None
    change = HarvestCheckpoint.change()
    change.rereadings, change.known_before = done + 1, known
    change.may_skip = change.has_shrunk = False
    return change


def shortfall(state: HarvestCheckpoint, known: int) -> str | None:
    """Return why the `known` records may not be the whole list, or None if they are."""
    if known < (expected := state.expected or 0):
        return f"The endpoint counts {expected:,} records but listed {known:,} distinct ones."
    # A removal moves later records to pages that have been read, and the counts still agree.
    if state.has_shrunk and known > state.known_before:
        return "Records left the endpoint's list while it was read, so others may have been passed over."
    if state.may_skip and (known != state.highest_count or not known):
        return "The endpoint may have passed over a page of its list, and no count shows that it did not."
    return None
