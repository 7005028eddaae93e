"""The DIFF stage: works off the pages that the job left stale."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from app.changes.differ import DIFFER_VERSION, Edit, compare_packed
from app.changes.models import Change, ChangeKind, Significance, StalePage
from app.changes.timelines import Moment, lock_pages, mark_stale, moments_of, settle_baselines, stale_pages
from app.documents.store import packed_contents
from app.jobs.items import Failure, add_failures
from app.jobs.models import JobKind
from app.parsing.pool import ParseFailed, ParserPool
from jobs.worker.run import Run

BATCH_PAGES = 200
GROUP = 50  # Pairs of documents held in memory at once.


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
        changes, failures = await _changes(run.parsers, moments)
        async with run.transaction() as advance:
            await lock_pages(pages)
            if await moments_of(pages) != moments:
                continue  # Another job added a snapshot meanwhile.
            await Change.filter(id__in=[moment.id for moment in moments if not moment.is_settled]).delete()
            await Change.bulk_create(changes)
            await StalePage.filter(job_id=run.job.id, page_id__in=[page.page_id for page in pages]).delete()
            advance.failed = await add_failures(run.job.id, failures)
            if run.job.kind is JobKind.DIFF:
                advance.done = max(len(pages) - advance.failed, 0)
            else:
                advance.total = advance.failed


def _neighbours(moments: Sequence[Moment]) -> Iterator[tuple[Moment | None, Moment]]:
    """Each snapshot in question with the one before it. Errors and unreadable pages are passed over."""
    for _, timeline in groupby((m for m in moments if m.is_sound), lambda moment: moment.page_id):
        before = None
        for after in timeline:
            if not after.is_settled:
                yield before, after
            before = after


async def _changes(parsers: ParserPool, moments: Sequence[Moment]) -> tuple[list[Change], list[Failure]]:
    changes: list[Change] = []
    failures: list[Failure] = []
    pairs = []
    for before, after in _neighbours(moments):
        if before is None and after.is_after_baseline:
            changes.append(_change(None, after, ChangeKind.ADDED, Significance.CONTENT))
        elif before and before.document_id != after.document_id:
            pairs.append((before, after))
    groups = [pairs[start : start + GROUP] for start in range(0, len(pairs), GROUP)]
    while groups:
        group = groups.pop()
        try:
            changes += await _edited(parsers, group)
        except ParseFailed as error:
            if len(group) > 1:
                groups += [[pair] for pair in group]
            else:
                _, after = group[0]
                reason = f"It is kept, but cannot be compared with the snapshot before it: {error}."
                failures.append(Failure(f"snapshot {after.id} ({after.url})", reason))
    return changes, failures


async def _edited(parsers: ParserPool, pairs: Sequence[tuple[Moment, Moment]]) -> list[Change]:
    packed = await packed_contents(m.document_id for pair in pairs for m in pair if m.document_id)
    work = [(new.url, packed[old.document_id or 0], packed[new.document_id or 0]) for old, new in pairs]
    results = await parsers.run(compare_packed, work)
    return [
        _change(*pair, ChangeKind.EDITED, Significance.CONTENT if is_own else Significance.TEMPLATE, edits)
        for pair, (is_own, edits) in zip(pairs, results, strict=True)
        if edits
    ]


def _change(
    before: Moment | None,
    after: Moment,
    kind: ChangeKind,
    significance: Significance,
    edits: Sequence[Edit] = (),
) -> Change:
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
        edits=list(edits),
        differ_version=DIFFER_VERSION,
    )
