"""Asks for the job's pending records one by one, a few at a time."""

import asyncio

from app.capture.harvest.checkpoint import HarvestCheckpoint
from app.capture.harvest.models import FailedRecord
from app.capture.harvest.options import HarvestPlan
from app.core.accounts.models import User
from app.core.entries.models import Entry
from app.core.jobs.models import JobItem, JobItemStatus
from app.core.jobs.policy import ErrorPolicy
from app.infra.concurrency import gather_or_cancel
from app.infra.errors import Unavailable
from jobs.capture.harvest.commits import Committer, Outcome, item_key
from jobs.capture.harvest.failures import Failure, valid_correction
from jobs.capture.harvest.protocol import Catalogue, EndpointError, Record, RecordRequest
from jobs.worker.context import JobContext, JobFailed

AT_ONCE = 4
MAX_FAILED_BEFORE_ANY = 200  # Even with no threshold.
_BATCH = 16
_KEPT_BYTES = 8 * 1024**2
_MOVED = "The list has shifted, so its position no longer finds it; a full harvest will."


class Recovery:
    def __init__(
        self, context: JobContext, plan: HarvestPlan, catalogue: Catalogue, committer: Committer
    ) -> None:
        self._context = context
        self._plan = plan
        self._catalogue = catalogue
        self._committer = committer
        self._slots = asyncio.Semaphore(AT_ONCE)
        self._latest = "see the job's failed items."

    async def run_alongside(self, listing: asyncio.Future[None]) -> None:
        """Fetch pending records until `listing` has ended and none is left."""
        listing.add_done_callback(lambda _: self._committer.has_news.set())
        while True:
            self._committer.has_news.clear()
            is_last = listing.done()
            await self.drain()
            if is_last:
                return
            await self._committer.has_news.wait()

    async def drain(self) -> None:
        pending = JobItem.filter(job_id=self._context.job.id, status=JobItemStatus.PENDING)
        while items := await pending.order_by("id").limit(_BATCH):
            outcomes = await gather_or_cancel(
                *(self._refetch(RecordRequest(i.locator, i.detail)) for i in items)
            )
            if failed := [outcome.result for outcome in outcomes if isinstance(outcome.result, Failure)]:
                await self._require_endpoint_up()
                self._latest = f"{failed[-1].locator}: {failed[-1].reason}"
            await self._committer.commit(outcomes)
            self.judge()

    def judge(self) -> None:
        if HarvestCheckpoint.of(self._context.job).followed_up:
            return  # Records that are known to be bad say nothing about the endpoint.
        done, failed = self._context.job.counts_since_retry
        if reason := ErrorPolicy(error_threshold=self._plan.error_threshold).reason_to_stop(
            done, failed, self._latest
        ):
            raise JobFailed(reason)
        if failed >= MAX_FAILED_BEFORE_ANY and not self._context.job.done:
            raise JobFailed(
                f"{failed:,} records failed and none arrived; mend the cause, then retry the job. "
                f"The last: {self._latest}"
            )

    async def _require_endpoint_up(self) -> None:
        """Raise Unavailable if the endpoint is down, so that the records stay pending instead of failing.

        A job for failed records skips the check, since a correction needs no endpoint.
        """
        if self._plan.only_failed is not None:
            return
        try:
            await self._catalogue.probe()
        except EndpointError as fault:
            raise Unavailable(
                f"The endpoint has stopped working. {fault} Retry the job once it is back."
            ) from None

    async def _refetch(self, wanted: RecordRequest) -> Outcome:
        try:
            async with self._slots:
                return Outcome(await self._correction(wanted) or await self._fetch(wanted), wanted)
        except EndpointError as fault:
            request = {"job": self._context.job.id} | wanted.request
            locator = wanted.locator
            # Trust the identifier only at the first failure: later, another record may be at that position.
            if fault.identifier and "job" not in wanted.request:
                locator = request["identifier"] = fault.identifier
            received = fault.received and fault.received[:_KEPT_BYTES]
            failure = Failure(locator, request, str(fault), received)
            return Outcome(await self._earlier_correction(failure) or failure, wanted)

    async def _earlier_correction(self, failure: Failure) -> Record | None:
        if "failed_record" in failure.request or not (
            entry := await Entry.get_or_none(job_id=self._context.job.id)
        ):
            return None
        return await self._corrected(await valid_correction(entry, failure))

    async def _fetch(self, wanted: RecordRequest) -> Record | None:
        record = await self._catalogue.single(wanted.request)
        if (failed_in := wanted.request.get("job")) and "identifier" not in wanted.request:
            stored = JobItem.filter(job_id=failed_in, status=JobItemStatus.DONE)
            if record is None or await stored.filter(key=item_key(record.identifier)).exists():
                raise EndpointError(_MOVED)
        return record

    async def _correction(self, wanted: RecordRequest) -> Record | None:
        if self._plan.only_failed is None:
            return None
        return await self._corrected(await FailedRecord.get_or_none(id=wanted.request["failed_record"]))

    async def _corrected(self, row: FailedRecord | None) -> Record | None:
        if row is None or row.correction is None:
            return None
        record = await self._catalogue.corrected(row.correction, row.identifier)
        if not record.identifier:
            raise EndpointError(
                "The correction does not say which record it is; add its priref or identifier."
            )
        author = await User.get(id=row.corrected_by_id or self._context.job.owner_id)
        return record._replace(corrected_by=author.username)
