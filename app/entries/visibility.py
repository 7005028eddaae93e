"""The one rule for which rows a viewer may see. Every door's every query goes through it."""

from enum import Flag, auto
from typing import Any, TypeVar

from tortoise import Model
from tortoise.expressions import Q, RawSQL
from tortoise.queryset import QuerySet

from app.accounts.viewer import Viewer

M = TypeVar("M", bound=Model)


class Access(Flag):
    """What a request would reveal, and how it names the entry."""

    INDEX = auto()  # That entries and captures exist: lists, counts, titles.
    CONTENT = auto()  # What they hold: payloads, files, excerpts, edits.
    BY_LINK = auto()  # The request holds the entry's unguessable id, which opens an unlisted one.


# What a deleted entry lent stays open to those who could see it, and to no others.
_WITH_LENDERS = (
    "(SELECT id, visibility, owner_id FROM entry UNION ALL SELECT lender_id, lender_visibility, lender_owner_id "
    "FROM loan WHERE lender_visibility IS NOT NULL) AS known"
)
_SETTINGS = {Access.INDEX: "public_index_enabled", Access.CONTENT: "public_entry_content_enabled"}


def visible_entry_ids(viewer: Viewer, access: Access, among: str = "entry") -> str | None:
    """A subquery for the ids of the entries open to the viewer, or None when all of them are."""
    if viewer.is_admin:
        return None
    shared = "visibility IN ('PUBLIC', 'UNLISTED')" if Access.BY_LINK in access else "visibility = 'PUBLIC'"
    if viewer.user_id:
        return f"(SELECT id FROM {among} WHERE {shared} OR owner_id = '{viewer.user_id.hex}')"
    switches = " AND ".join(column for need, column in _SETTINGS.items() if need in access)
    return f"(SELECT id FROM {among} WHERE {shared} AND (SELECT {switches} FROM instance_settings))"


def _entry_columns(model: type[Model]) -> tuple[str, ...]:
    """A row is visible when every entry that it draws on is. Its model names the columns that hold them."""
    columns: tuple[str, ...] = vars(model)["ENTRY_COLUMNS"]
    return columns


def visible(model: type[M], viewer: Viewer, access: Access) -> QuerySet[M]:
    rows = model.all()
    if ids := visible_entry_ids(viewer, access):
        own, *others = _entry_columns(model)
        rows = rows.filter(**{f"{own}__in": RawSQL(ids)})
        drawn_on = RawSQL(visible_entry_ids(viewer, access, _WITH_LENDERS) or ids)
        for other in others:
            either: dict[str, Any] = {f"{other}__isnull": True, f"{other}__in": drawn_on}
            rows = rows.filter(Q(join_type="OR", **either))
    return rows


def visible_sql(model: type[Model], alias: str, viewer: Viewer, access: Access) -> str:
    """The same condition, for hand-written SQL in which the model's table is called `alias`."""
    if ids := visible_entry_ids(viewer, access):
        own, *others = _entry_columns(model)
        drawn_on = visible_entry_ids(viewer, access, _WITH_LENDERS)
        optional = (f"({alias}.{other} IS NULL OR {alias}.{other} IN {drawn_on})" for other in others)
        return " AND ".join([f"{alias}.{own} IN {ids}", *optional])
    return "true"
