from typing import TYPE_CHECKING, Any

import click

from app.cli import flags, output
from app.cli.command import command

if TYPE_CHECKING:
    from app.core.accounts.viewer import Viewer
    from app.index.changes.queries import ChangeFilter

_SHOWN = 20
_EDITS_SHOWN = 5
_SITE_EDITS_SHOWN = 5


@command()
@flags.only_source
@click.option("--url", metavar="URL", help="Only this page.")
@click.option("--job", type=click.IntRange(1), metavar="ID", help="Only what this job found.")
@click.option(
    "--since",
    type=flags.Moment(),
    help="Only what was captured from this day or time on, in UTC, such as 2026-01-31 or 7d.",
)
@click.option(
    "--until", type=flags.Moment(day_ends=True), help="Only up to the end of this day, or before this time."
)
@click.option("--kind", type=flags.CHANGE_KIND, multiple=True, help="Only this kind. May be repeated.")
@click.option(
    "--significance",
    type=flags.SIGNIFICANCE,
    multiple=True,
    help="Show these instead of content. May be repeated.",
)
@click.option(
    "--added",
    metavar="PHRASE",
    multiple=True,
    help="Only where this phrase was added. If repeated, any of them.",
)
@click.option(
    "--removed",
    metavar="PHRASE",
    multiple=True,
    help="Only where this phrase was removed. If repeated, any of them.",
)
@click.option(
    "--site-wide", is_flag=True, help="Show only the edits that were made across a site, each once."
)
@click.option(
    "--full", is_flag=True, help=f"Show all of a change's edits, whole, not the first {_EDITS_SHOWN}."
)
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "csv", "jsonl"], case_sensitive=False),
    default="text",
    help="CSV has a row for each edit, and JSON lines a line for each change.",
)
@click.option(
    "--limit",
    type=click.IntRange(1, 10_000),
    help=f"How many to show: {_SHOWN}, or all as CSV or JSON lines.",
)
async def cli(
    kind: tuple[str, ...],
    significance: tuple[str, ...],
    site_wide: bool,
    full: bool,
    form: str,
    limit: int | None,
    **filters: Any,
) -> None:
    """Show what changed, newest first.

    Removed words are marked [-like this-], and added ones {+like this+}.
    """
    from app.cli.change_records import stream
    from app.cli.runner import administrator
    from app.index.changes.edits import ChangeKind, Significance
    from app.index.changes.queries import ChangeFilter

    only = ChangeFilter(
        kinds=tuple(map(ChangeKind, kind)), significance=tuple(map(Significance, significance)), **filters
    )
    if form != "text" and output.wants_json():
        raise click.UsageError("--json and --format each choose a format; give one of them.")
    if site_wide and (_picks_pages(only) or significance):
        raise click.UsageError("--site-wide can be narrowed only by --source, --job, --since and --until.")
    async with administrator() as viewer:
        if form == "text":
            await _show(viewer, only, site_wide, full, limit or _SHOWN)
        else:
            await stream(viewer, only, site_wide=site_wide, as_csv=form == "csv", limit=limit)


def _picks_pages(only: "ChangeFilter") -> bool:
    return bool(only.url or only.kinds or only.added or only.removed)


async def _show(viewer: "Viewer", only: "ChangeFilter", site_wide: bool, full: bool, limit: int) -> None:
    from app.cli.change_display import draw_change, draw_site_edit
    from app.cli.change_records import change_record, coverage_record, site_edit_record, source_codes
    from app.core.jobs.queries import get_job
    from app.index.changes.queries import list_changes, list_site_edits
    from app.index.changes.reports import coverage_of_job

    changes, total, site_edits, site_total = [], 0, [], 0
    if not site_wide:
        listing = await list_changes(viewer, only)
        changes, total = (await listing.slice(limit)).rows, await listing.count()
    if not _picks_pages(only):
        wide = await list_site_edits(viewer, only)
        site_edits = (await wide.slice(limit if site_wide else _SITE_EDITS_SHOWN)).rows
        site_total = await wide.count()
    coverage = await coverage_of_job(viewer, await get_job(viewer, only.job)) if only.job else None

    def draw() -> None:
        for change in changes:
            draw_change(change, only, None if full else _EDITS_SHOWN)
        for edit in site_edits:
            draw_site_edit(edit, codes[edit.source_id], whole=full)
        if site_wide:
            output.say(f"{output.counted(site_total, 'site-wide edit')}.")
            output.note_the_rest(len(site_edits), site_total)
            return
        if len(site_edits) < site_total:
            output.say(f"{output.counted(site_total, 'site-wide edit')}, which --site-wide lists.")
        none = "No changes found; they appear once a source has been captured twice."
        if site_total or _picks_pages(only) or only.since or only.until or only.job or only.significance:
            none = "No changes match." if only.significance else "No changes of content match."
        output.say(f"{output.counted(total, 'change')}." if total else none)
        output.note_the_rest(len(changes), total)
        if coverage:
            output.say(f"Against the previous crawl: {coverage.summary}")

    codes = await source_codes([*changes, *site_edits])
    document = {
        "total": total,
        "changes": [change_record(change, codes[change.source_id], only) for change in changes],
        "siteEditTotal": site_total,
        "siteEdits": [site_edit_record(edit, codes[edit.source_id]) for edit in site_edits],
    } | coverage_record(coverage)
    output.result(document, draw)
