"""Optimistic locking: refuses an update if the values that the caller saw have changed since."""

from collections.abc import Iterator, Mapping
from typing import Any

from app.infra.errors import Conflict, Invalid

Expected = Mapping[str, Any] | None


def require_unchanged(
    expected: Expected, present: Mapping[str, Any], wanted: Mapping[str, Any] | None = None
) -> None:
    """Call this under the lock that the change itself holds.

    Only what `expected` names is compared, within a group of options too. A value that already is as
    `wanted` passes, since writing it again undoes nothing.
    """
    if changed := list(_changed(expected or {}, present, wanted or {})):
        raise Conflict(
            f"Nothing was done, because this has changed since you read it: {', '.join(changed)}. "
            "Read it again, and then decide.",
            "expected",
        )


def _changed(expected: Mapping[str, Any], present: Mapping[str, Any], wanted: Any) -> Iterator[str]:
    for name, read in expected.items():
        if name not in present:
            choices = ", ".join(present).replace("_", " ")
            raise Invalid(f"{name[:80]!r} cannot be compared; choose from {choices}.", "expected")
        now = present[name]
        if isinstance(read, Mapping) and isinstance(now, Mapping):
            yield from _changed(read, now, wanted.get(name) or {})
        elif now != read and not (name in wanted and wanted[name] == now):
            yield name.replace("_", " ")
