"""Comparing any two snapshots, and a snapshot with the one before it."""

from functools import partial
from types import SimpleNamespace
from typing import Annotated

import strawberry

from app.api.graphql.changes import Measures
from app.api.graphql.edits import DiffType, EditClasses, EditType, parsers_of, shown
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, argument, extend, field, object_type, publish_enum, resolver
from app.api.graphql.snapshots import SnapshotType
from app.api.parameters import integer_id
from app.core.visibility import Access
from app.index.changes.differ import DIFFER_VERSION
from app.index.changes.display import compare, whole_diff
from app.index.changes.edits import ChangeKind
from app.index.changes.neighbours import Neighbours, StepVerdict, neighbours_of
from app.index.changes.summary import summarise
from app.index.snapshots.models import Snapshot
from app.infra.errors import NotFound

_SAME = "The two have the same content."


@object_type("What differs between two snapshots, judged from those two alone.")
class ComparisonType(View[SimpleNamespace], Measures):
    before: SnapshotType = field("The snapshot that counts as old.")
    after: SnapshotType = field("The snapshot that counts as new.")
    summary: str = field("What differs, in one line.")

    @resolver("The blocks that differ, in the page's order.")
    def edits(self, significance: EditClasses = None) -> list[EditType]:
        return shown(self.row.edits, significance, self.row.significance)

    @resolver("The whole page with its edits in place.")
    async def diff(self, info: Info) -> DiffType:
        return DiffType(await whole_diff(parsers_of(info), self.row.before.row, self.row.after.row))


async def comparison_of(info: Info, before_id: int | None, after_id: int) -> ComparisonType | None:
    """Compares two snapshots. Returns None unless the viewer may read both."""
    before = await info.context.load(Snapshot, before_id, Access.INDEX | Access.CONTENT)
    after = await info.context.load(Snapshot, after_id, Access.INDEX | Access.CONTENT)
    if before is None or after is None:
        return None
    found = await compare(parsers_of(info), before, after)
    summary = summarise(ChangeKind.EDITED, found)
    if before.document_id == after.document_id and not found.edits:
        summary = summary._replace(summary=_SAME, reason=_SAME)
    return ComparisonType(
        SimpleNamespace(
            **summary._asdict(),
            before=SnapshotType(before),
            after=SnapshotType(after),
            edits=found.edits,
            truncated=found.truncated,
            differ_version=DIFFER_VERSION,
        )
    )


publish_enum(
    StepVerdict,
    "How a snapshot stands to the previous one that you may see.",
    FIRST="You may see no earlier one.",
    UNCHANGED="The two are the same.",
    LESSER="They were compared, and differ only in template or noise.",
    CHANGED="They were compared, and their content differs. The snapshot's `change` says how.",
    DIFFERS="They differ, and no stored change that you may see says how. `comparison` works it out.",
    PASSED_OVER="It says nothing new of the page, as with a server error, a cut response or a second spelling.",
)


@object_type("The step to a snapshot from the page's previous one that you may see.")
class TimelineStepType(View[Neighbours]):
    verdict: StepVerdict = field("Whether the two differ.")

    @resolver("The previous snapshot. Server errors, cut responses and second spellings are passed over.")
    async def previous(self, info: Info) -> SnapshotType | None:
        return SnapshotType.of(await info.context.load(Snapshot, self.row.previous_id))

    @resolver("What differs, worked out now. Null for the first, or if you may not read both.")
    async def comparison(self, info: Info) -> ComparisonType | None:
        return await comparison_of(info, self.row.previous_id, self.row.id)


@extend(
    SnapshotType, "How it stands to the previous snapshot that you may see. Null if it is open only by link."
)
async def step(
    self: SnapshotType,
    info: Info,
    within_source: Annotated[bool, argument("Pass over the snapshots of other sources.")] = False,
) -> TimelineStepType | None:
    fetch = partial(neighbours_of, info.context.viewer, across_sources=not within_source)
    return TimelineStepType.of(await info.context.batch((Neighbours, within_source), self.row.id, fetch))


@strawberry.type
class Query:
    @resolver("Compare any two snapshots that you may read, under the change rules of the source of `after`.")
    async def comparison(
        self,
        info: Info,
        before: Annotated[strawberry.ID, argument("The id of the snapshot that counts as old.")],
        after: Annotated[strawberry.ID, argument("The id of the snapshot that counts as new.")],
    ) -> ComparisonType:
        if found := await comparison_of(info, integer_id(before, "before"), integer_id(after, "after")):
            return found
        raise NotFound(
            "One of these snapshots does not exist, or is not open to you; `timeline` lists a page's."
        )
