"""The VERIFY stage. Each part resumes from its own mark in the checkpoint."""

from app.formats.ocfl.root import MARKER, StorageRoot
from app.preservation.verify import Side, require_repairable
from jobs.preservation.verify.check import Check
from jobs.preservation.verify.copy import check_copy
from jobs.preservation.verify.coverage import check_coverage
from jobs.preservation.verify.loans import check_loans
from jobs.preservation.verify.store import check_store
from jobs.worker.run import Run


async def verify(run: Run) -> None:
    with Check(run) as check:
        # The store comes first, since an object that is lost is written again from it.
        if Side.STORE in check.options.sides:
            await check_store(check)
        if Side.COPY in check.options.sides and check.root:
            if check.options.repair:
                await require_repairable(StorageRoot(check.root))
            # Lost objects come first too, since they leave empty folders until they are written again.
            is_root = (check.root / MARKER).exists
            if check.options.remembered and await check.in_thread(is_root):
                await check_coverage(check, StorageRoot(check.root))
            await check_copy(check, check.root)
            if await check.in_thread(is_root):
                await check_loans(check, StorageRoot(check.root))
