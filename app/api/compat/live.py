"""Compares a snapshot with the live page."""

from typing import Literal

from msgspec.structs import replace
from pydantic import Field

from app.api.compat.diffs import diff_html
from app.api.compat.events import NOISY_RATIO
from app.api.compat.operations import ById, Call, Malformed, Operations, Shape, Timestamp
from app.api.compat.shapes import Ref, fields_of
from app.api.rate_limits import admit
from app.index.changes.differ import DIFFER_VERSION
from app.index.changes.edits import ChangeKind, Comparison, Edit, Same, SideBySide, Significance
from app.index.changes.live import diff_with_live, fetch_live
from app.index.changes.summary import summarise
from app.index.documents.content import EXTRACTOR_VERSION
from app.index.snapshots import descriptions
from app.index.snapshots.models import Snapshot
from app.infra.errors import NotFound
from app.infra.network import urls
from app.infra.queue.rate_limits import RateLimit
from app.infra.settings import settings

OPERATIONS = Operations()
MAX_ROWS = 5000
_BY_CALLER = RateLimit("live comparisons", 10)
_BY_SITE = RateLimit("live comparisons with one site", 30)

Mode = Literal["main", "full"]


class LiveParameters(ById):
    mode: Mode = "main"


class LiveFetch(Shape):
    requested_url: str
    final_url: str
    status_code: int
    content_type: str
    bytes_read: int
    fetched_at: Timestamp


class LiveStats(Shape):
    summary: str
    added_sections: int
    removed_sections: int
    changed_sections: int
    added_lines: int
    removed_lines: int
    change_ratio: float
    high_noise: bool


class LiveDiff(Shape):
    diff_format: Literal["html"] = "html"
    diff_html: str
    diff_truncated: bool
    diff_version: str = str(DIFFER_VERSION)
    normalization_version: str = str(EXTRACTOR_VERSION)


class Instruction(Shape):
    type: Literal["unchanged", "added", "removed", "replace"]
    line_index_a: int | None
    line_index_b: int | None


class Render(Shape):
    archived_lines: list[str] = Field(default_factory=list)
    live_lines: list[str] = Field(default_factory=list)
    render_instructions: list[Instruction] = Field(default_factory=list)
    render_truncated: bool
    render_line_limit: int = MAX_ROWS


class LiveComparison(Shape):
    archived_snapshot: Ref
    live_fetch: LiveFetch
    stats: LiveStats
    diff: LiveDiff
    render: Render
    text_mode_requested: Mode
    text_mode_used: Mode
    text_mode_fallback: bool = False


@OPERATIONS.get("/api/snapshots/{id}/compare-live")
async def compare_live(call: Call, given: LiveParameters) -> LiveComparison:
    """How the live page differs from a snapshot. `full` adds the edits to its template, and its noise."""
    if not settings().compare_live:
        raise NotFound("Comparing with the live page is switched off here, by PERDURE_COMPARE_LIVE.")
    await descriptions.capture_of(call.viewer, given.id)  # Its content must be open, not only its index.
    described = await descriptions.describe(call.viewer, given.id)
    url = urls.resolve(described.url)
    if described.media_type not in descriptions.HTML_TYPES or not url:
        raise Malformed("Only a snapshot of an HTML page can be compared with the live one.", "id")
    await admit(call.viewer, _BY_CALLER)
    if not call.viewer.user_id:
        await _BY_SITE.spend(urls.host(url))
    page = await fetch_live(urls.without_login(url))
    parsers = call.request.app.state.rewriters.heavy
    diff = _in_mode(await diff_with_live(parsers, await Snapshot.get(id=given.id), page), given.mode)
    markup, is_cut = diff_html(diff)
    return LiveComparison(
        archived_snapshot=Ref(**fields_of(described)),
        live_fetch=LiveFetch(
            requested_url=described.url,
            final_url=page.url,
            status_code=page.status,
            content_type=page.media_type,
            bytes_read=len(page.payload),
            fetched_at=page.fetched_at,
        ),
        stats=_stats(diff),
        diff=LiveDiff(diff_html=markup, diff_truncated=is_cut),
        render=_render(diff),
        text_mode_requested=given.mode,
        text_mode_used=given.mode,
    )


def _in_mode(diff: SideBySide, mode: Mode) -> SideBySide:
    rows = [
        row if isinstance(row, Same) else replace(row, significance=Significance.CONTENT)
        for row in diff.rows
        if mode == "full" or isinstance(row, Same) or row.judged is Significance.CONTENT
    ]
    return SideBySide(rows, diff.truncated)


def _texts(row: Edit | Same) -> tuple[str | None, str | None]:
    return (row.text, row.text) if isinstance(row, Same) else (row.removed, row.added)


def _stats(diff: SideBySide) -> LiveStats:
    edits = [row for row in diff.rows if isinstance(row, Edit)]
    size = sum(len(text or "") for row in diff.rows for text in _texts(row))
    found = summarise(ChangeKind.EDITED, Comparison(edits, size, diff.truncated))
    return LiveStats(
        summary=found.summary if edits or diff.truncated else "The text that was compared has not changed.",
        added_sections=found.sections_added,
        removed_sections=found.sections_removed,
        changed_sections=found.sections_changed,
        added_lines=found.lines_added + found.lines_changed,
        removed_lines=found.lines_removed + found.lines_changed,
        change_ratio=found.ratio,
        high_noise=found.ratio >= NOISY_RATIO,
    )


def _render(diff: SideBySide) -> Render:
    render = Render(render_truncated=diff.truncated or len(diff.rows) > MAX_ROWS)
    for row in diff.rows[:MAX_ROWS]:
        old, new = _texts(row)
        edit = "added" if old is None else "removed" if new is None else "replace"
        render.render_instructions.append(
            Instruction(
                type="unchanged" if isinstance(row, Same) else edit,
                line_index_a=_placed(old, render.archived_lines),
                line_index_b=_placed(new, render.live_lines),
            )
        )
    return render


def _placed(text: str | None, lines: list[str]) -> int | None:
    if text is None:
        return None
    lines.append(text)
    return len(lines) - 1
