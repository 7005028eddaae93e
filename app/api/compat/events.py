"""Converts the steps of a page's history into HealthArchive's change events."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

from app.api.compat.operations import Shape, Timestamp
from app.core.accounts.viewer import Viewer
from app.index.changes.history import Step
from app.index.snapshots.descriptions import HTML_TYPES, Description, describe_all

NOISY_RATIO = 0.6


class Event(Shape):
    change_id: int
    change_type: Literal["new_page", "updated", "unchanged"]
    summary: str
    high_noise: bool = False
    diff_available: bool = False
    source_code: str
    source_name: str
    normalized_url_group: str
    from_snapshot_id: int | None
    to_snapshot_id: int
    from_capture_timestamp: Timestamp | None
    to_capture_timestamp: Timestamp
    from_job_id: int | None
    to_job_id: int | None
    added_sections: int = 0
    removed_sections: int = 0
    changed_sections: int = 0
    added_lines: int = 0
    removed_lines: int = 0
    change_ratio: float = 0


class DescribedEvent(NamedTuple):
    event: Event
    before: Description | None
    after: Description


async def describe_steps(viewer: Viewer, steps: Sequence[Step]) -> list[DescribedEvent]:
    found = await describe_all(viewer, {one for step in steps for one in (step.before_id, step.after_id)})
    sides = ((step, found.get(step.before_id or 0), found.get(step.after_id)) for step in steps)
    return [
        DescribedEvent(_event(step, before, after), before, after) for step, before, after in sides if after
    ]


def _event(step: Step, before: Description | None, after: Description) -> Event:
    event = Event(
        change_id=after.id,
        change_type="unchanged",
        summary="The page's content did not change.",
        source_code=after.source_code,
        source_name=after.source_name,
        normalized_url_group=after.page_url,
        from_snapshot_id=before.id if before else None,
        to_snapshot_id=after.id,
        from_capture_timestamp=before.captured_at if before else None,
        to_capture_timestamp=after.captured_at,
        from_job_id=before.job_id if before else None,
        to_job_id=after.job_id,
    )
    if change := step.change_of_content:
        event.change_type = "updated" if before else "new_page"
        event.summary = change.summary if step.is_readable else f"The page was {change.kind.lower()}."
        event.high_noise = bool(before) and (
            change.ratio >= NOISY_RATIO or after.media_type not in HTML_TYPES
        )
        event.diff_available = bool(before) and step.is_readable
        event.added_sections = change.sections_added
        event.removed_sections = change.sections_removed
        event.changed_sections = change.sections_changed
        # In a unified diff, a line that was rewritten is both removed and added.
        event.added_lines = change.lines_added + change.lines_changed
        event.removed_lines = change.lines_removed + change.lines_changed
        event.change_ratio = change.ratio
    return event
