"""Changes for programs and spreadsheets: JSON, JSON lines and CSV."""

import json
from collections.abc import AsyncIterator, Iterable, Sequence
from datetime import UTC, datetime
from typing import Any

import click
import msgspec

from app.cli import output
from app.core.accounts.viewer import Viewer
from app.core.sources.models import Source
from app.formats.csv_rows import csv_row
from app.index.changes.edits import Edit
from app.index.changes.models import Change, SiteEdit
from app.index.changes.queries import ChangeFilter, edits_of, list_changes, list_site_edits, of_significance
from app.index.changes.reports import Coverage
from app.index.changes.summary import reason_for
from app.infra.db.paging import Listing

_BATCH = 100
_CHANGE_COLUMNS = (
    "id",
    "source",
    "url",
    "kind",
    "significance",
    "beforeCapturedAt",
    "capturedAt",
    "movedTo",
    "summary",
    "ratio",
    "truncated",
)
_SITE_EDIT_COLUMNS = ("id", "source", "capturedAt", "pageCount", "summary")
_EDIT_COLUMNS = {
    "editKind": "kind",
    "editSignificance": "significance",
    "reason": "reason",
    "section": "section",
    "removed": "removed",
    "added": "added",
}


def edits_asked_for(change: Change, only: ChangeFilter) -> list[Edit]:
    return of_significance(edits_of(change), only.significance or [change.significance])


async def source_codes(rows: Iterable[Change | SiteEdit]) -> dict[int, str]:
    return dict(await Source.filter(id__in=list({row.source_id for row in rows})).values_list("id", "code"))


def change_record(change: Change, source: str, only: ChangeFilter) -> dict[str, Any]:
    return {
        "id": str(change.id),
        "source": source,
        "url": change.url,
        "kind": change.kind,
        "significance": change.significance,
        "reason": change.reason,
        "beforeId": change.before_id and str(change.before_id),
        "beforeCapturedAt": _time(change.before_captured_at),
        "capturedAt": _time(change.captured_at),
        "movedTo": change.moved_to,
        "summary": change.summary,
        "sectionsAdded": change.sections_added,
        "sectionsRemoved": change.sections_removed,
        "sectionsChanged": change.sections_changed,
        "linesAdded": change.lines_added,
        "linesRemoved": change.lines_removed,
        "linesChanged": change.lines_changed,
        "ratio": change.ratio,
        "truncated": change.truncated,
        "edits": [_edit_record(edit) for edit in edits_asked_for(change, only)],
    }


def site_edit_record(edit: SiteEdit, source: str) -> dict[str, Any]:
    return {
        "id": str(edit.id),
        "source": source,
        "capturedAt": _time(edit.captured_at),
        "pageCount": edit.pages,
        "summary": edit.summary,
        "edit": _edit_record(msgspec.convert(edit.edit, Edit)),
    }


async def stream(
    viewer: Viewer, only: ChangeFilter, *, site_wide: bool, as_csv: bool, limit: int | None
) -> None:
    listing = await (list_site_edits if site_wide else list_changes)(viewer, only)
    columns = _SITE_EDIT_COLUMNS if site_wide else _CHANGE_COLUMNS
    if as_csv:
        _print_row([*columns, *_EDIT_COLUMNS])
    async for record in _records(listing, only, limit):
        if not as_csv:
            click.echo(json.dumps(record))
            continue
        for edit in [record["edit"]] if site_wide else record["edits"] or [{"reason": record["reason"]}]:
            _print_row([*(record[name] for name in columns), *map(edit.get, _EDIT_COLUMNS.values())])


async def _records(
    listing: Listing[Any], only: ChangeFilter, limit: int | None
) -> AsyncIterator[dict[str, Any]]:
    cursor = None
    while limit != 0:
        found = await listing.slice(min(limit or _BATCH, _BATCH), cursor)
        codes = await source_codes(found.rows)
        for row in found.rows:
            source = codes[row.source_id]
            yield (
                change_record(row, source, only) if isinstance(row, Change) else site_edit_record(row, source)
            )
        if not found.has_more:
            return
        cursor, limit = listing.cursor(found.rows[-1]), limit and limit - len(found.rows)


def _edit_record(edit: Edit) -> dict[str, Any]:
    return {
        "kind": edit.kind,
        "significance": edit.judged,
        "reason": reason_for(edit),
        "section": edit.section,
        "removed": edit.removed,
        "added": edit.added,
    }


def _time(moment: datetime | None) -> str | None:
    return moment.astimezone(UTC).isoformat() if moment else None


def _print_row(cells: Sequence[object]) -> None:
    click.echo(csv_row(None if cell is None else output.plain(cell) for cell in cells), nl=False)


def coverage_record(coverage: Coverage | None) -> dict[str, Any]:
    """Returns the coverage key for the JSON document of a crawl that has an earlier one."""
    if coverage is None:
        return {}
    compared, first_seen, not_reached, hidden = coverage
    return {
        "coverage": {
            "compared": compared,
            "firstSeen": first_seen,
            "notReached": not_reached,
            "hidden": hidden,
        }
    }
