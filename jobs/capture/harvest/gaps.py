"""Judges whether a list that has ended was whole. What each reading showed is kept in the job's checkpoint."""

from collections.abc import Mapping
from typing import Any

from jobs.capture.harvest.protocol import Page

MAX_REREADINGS = 3

State = Mapping[str, Any]


def noted(state: State, page: Page) -> dict[str, Any]:
    """What a page adds to the checkpoint."""
    if page.starts_over:
        return {"may_skip": False, "has_shrunk": False}
    has_shrunk = bool(page.total and page.total < (state["expected"] or 0))
    return {
        "highest_count": max(page.total or 0, state.get("highest_count", 0)),
        "may_skip": page.may_skip or state.get("may_skip", False),
        "has_shrunk": has_shrunk or state.get("has_shrunk", False),
    }


def next_reading(state: State, known: int) -> dict[str, Any] | None:
    """The checkpoint with which the list is read once more, if that may fill a gap."""
    done = state.get("rereadings", 0)
    was_in_vain = done and not state["may_skip"] and known == state["known_before"]
    if done >= MAX_REREADINGS or was_in_vain or not shortfall(state, known):
        return None
    return {"rereadings": done + 1, "known_before": known, "may_skip": False, "has_shrunk": False}


def shortfall(state: State, known: int) -> str | None:
    """Why the `known` records may not be all."""
    if known < (expected := state["expected"] or 0):
        return f"The endpoint counts {expected:,} records but listed {known:,} distinct ones."
    # A removal moves later records to pages that have been read, and the counts still agree.
    if state.get("has_shrunk") and known > state.get("known_before", 0):
        return "Records left the endpoint's list while it was read, so others may have been passed over."
    if state.get("may_skip") and (known != state["highest_count"] or not known):
        return "The endpoint may have passed over a page of its list, and no count shows that it did not."
    return None
