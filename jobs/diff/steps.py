"""The DIFF stage: works off the pages that the job left stale."""

from collections.abc import Sequence
from itertools import groupby

from app.changes.differ import DIFFER_VERSION, compare_packed
from app.changes.models import Change, ChangeKind, Significance, StalePage
from app.changes.timelines import Moment, lock_pages, mark_stale, moments_of, settle_baselines, stale_pages
from app.documents.store import packed_contents
from app.jobs.models import JobKind
from app.sources.models import Source
from jobs.worker.run import Run

BATCH_PAGES = 200


async def compare_again(run: Run) -> None:
    if not run.job.checkpoint.get("marked"):
        async with run.transaction() as advance:
            await mark_stale(run.job.id, run.job.source_id, run.job.options["entry"])
            advance.total = await StalePage.filter(job_id=run.job.id).count()
            advance.checkpoint["marked"] = True
    await compare_pages(run)


async def compare_pages(run: Run) -> None:
    async with run.transaction():
        await settle_baselines(run.job.id)
    while pages := await stale_pages(run.job.id, BATCH_PAGES):
        moments = await moments_of(pages)
        changes = await _changes(run, moments)
        async with run.transaction() as advance:
            await lock_pages(pages)
            if await moments_of(pages) != moments:
                continue  # Another job added a snapshot meanwhile.
            await Change.filter(id__in=[moment.id for moment in moments if not moment.is_settled]).delete()
            await Change.bulk_create(changes)
            await StalePage.filter(job_id=run.job.id, page_id__in=[page.page_id for page in pages]).delete()
            advance.done = len(pages) if run.job.kind is JobKind.DIFF else 0


async def _changes(run: Run, moments: Sequence[Moment]) -> list[Change]:
    baselines = dict(
        await Source.filter(id__in={m.source_id for m in moments}).values_list("id", "baseline_until")
    )
    changes, pairs = [], []
    for _, timeline in groupby((m for m in moments if m.is_sound), lambda moment: moment.page_id):
        before = None
        for after in timeline:
            if after.is_settled:
                pass
            elif before is None and (baseline := baselines[after.source_id]) and after.captured_at > baseline:
                changes.append(_change(None, after, ChangeKind.ADDED, Significance.CONTENT))
            elif before and before.document_id != after.document_id:
                pairs.append((before, after))
            before = after
    packed = await packed_contents(m.document_id for pair in pairs for m in pair if m.document_id)
    work = [
        (after.url, packed[before.document_id or 0], packed[after.document_id or 0])
        for before, after in pairs
    ]
    results = await run.parsers.run(compare_packed, work, cpu_seconds=600) if work else []
    for (before, after), (is_own, edits) in zip(pairs, results, strict=True):
        if edits:
            change = _change(
                before, after, ChangeKind.EDITED, Significance.CONTENT if is_own else Significance.TEMPLATE
            )
            change.edits = edits
            changes.append(change)
    return changes


def _change(before: Moment | None, after: Moment, kind: ChangeKind, significance: Significance) -> Change:
    return Change(
        id=after.id,
        after_id=after.id,
        before_id=before and before.id,
        entry_id=after.entry_id,
        guard_id=after.guard_id,
        before_entry_id=before and before.entry_id,
        before_guard_id=before and before.guard_id,
        source_id=after.source_id,
        page_id=after.page_id,
        url=after.url,
        captured_at=after.captured_at,
        kind=kind,
        significance=significance,
        differ_version=DIFFER_VERSION,
    )
