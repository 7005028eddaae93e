"""The one rule for which rows a viewer may see. Every query on a viewer's behalf goes through it."""

from collections.abc import Iterator
from enum import Flag, StrEnum, auto
from typing import Any, TypeVar

from tortoise import Model
from tortoise.expressions import Q, RawSQL
from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer

M = TypeVar("M", bound=Model)


class Visibility(StrEnum):
    PRIVATE = "PRIVATE"
    UNLISTED = "UNLISTED"
    PUBLIC = "PUBLIC"


class Access(Flag):
    """What a request would reveal, and how it names the entry."""

    INDEX = auto()  # That entries and captures exist: lists, counts, titles.
    CONTENT = auto()  # What they hold: payloads, files, excerpts, edits.
    BY_LINK = auto()  # The request holds the entry's unguessable id, which opens an unlisted one.
    BY_PARENT = auto()  # The request holds the id of the entry's parent, which opens no unlisted entry.


# Payloads borrowed from a deleted entry stay visible to exactly those who could see that entry.
_WITH_LENDERS = (
    "(SELECT id, visibility, owner_id FROM entry UNION ALL SELECT lender_id, lender_visibility, lender_owner_id "
    "FROM loan WHERE lender_visibility IS NOT NULL) AS known"
)
_SETTINGS = {Access.INDEX: "public_index_enabled", Access.CONTENT: "public_entry_content_enabled"}
_LIVE = "(SELECT id, visibility, owner_id FROM entry WHERE NOT is_condemned) AS live"
_CONDEMNED = "(SELECT id FROM entry WHERE is_condemned)"


def visible_entry_ids(viewer: Viewer, access: Access, among: str = _LIVE) -> str | None:
    """A subquery for the ids of the entries that the viewer may see.

    It is None for an administrator, who sees every entry that is not being deleted.
    """
    if viewer.is_admin:
        return None
    shared = "visibility IN ('PUBLIC', 'UNLISTED')" if Access.BY_LINK in access else "visibility = 'PUBLIC'"
    if viewer.user_id:
        return f"(SELECT id FROM {among} WHERE {shared} OR owner_id = '{viewer.user_id.hex}')"
    switches = " AND ".join(column for need, column in _SETTINGS.items() if need in access)
    if access in (Access.INDEX | Access.BY_LINK, Access.INDEX | Access.BY_PARENT):
        switches = " OR ".join(_SETTINGS.values())  # Whoever may read an entry may know what it is.
    return f"(SELECT id FROM {among} WHERE {shared} AND (SELECT {switches} FROM instance_settings))"


def _conditions(model: type[Model], viewer: Viewer, access: Access) -> Iterator[tuple[str, bool, str]]:
    """A row is visible when every entry that it draws on is. `ENTRY_COLUMNS` on its model names those entries.

    Gives each column, whether it must be among some ids or outside them, and a subquery for those.
    """
    for column in vars(model)["ENTRY_COLUMNS"]:
        names_lender = column.endswith("guard_id")
        if ids := visible_entry_ids(viewer, access, _WITH_LENDERS if names_lender else _LIVE):
            yield column, True, ids
        elif not names_lender:
            yield column, False, _CONDEMNED


def visible(model: type[M], viewer: Viewer, access: Access) -> QuerySet[M]:
    rows = model.all()
    for position, (column, is_among, ids) in enumerate(_conditions(model, viewer, access)):
        either: dict[str, Any] = {f"{column}__{'in' if is_among else 'not_in'}": RawSQL(ids)}
        if position:  # Only the first column, the row's own entry, is never empty.
            either[f"{column}__isnull"] = True
        rows = rows.filter(Q(join_type="OR", **either))
    return rows


def visible_sql(model: type[Model], alias: str, viewer: Viewer, access: Access) -> str:
    """The condition of `visible`, for hand-written SQL in which the model's table is called `alias`."""
    parts = []
    for position, (column, is_among, ids) in enumerate(_conditions(model, viewer, access)):
        test = f"{alias}.{column} {'IN' if is_among else 'NOT IN'} {ids}"
        parts.append(f"({alias}.{column} IS NULL OR {test})" if position else test)
    return " AND ".join(parts)
