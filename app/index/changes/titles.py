"""Compares two documents' titles, which are no block of either."""

import re

from app.index.changes.edits import BlockKind, Edit, EditKind, Significance
from app.index.changes.rules import ChangeRules
from app.index.documents.content import Content, headings
from app.infra.patterns import any_matches

_SITE_NAME = re.compile(r"\s[|·•»–—-]\s")


def title_edits(old: Content, new: Content, rules: ChangeRules) -> list[Edit]:
    if old.title == new.title or not (old.title and new.title and old.blocks and new.blocks):
        return []
    if new.is_record:
        return []  # Its title is one of its fields.
    if old.title in headings(old) and new.title in headings(new):
        return []  # The heading's own edit says the same.
    edit = Edit(EditKind.CHANGED, None, old.title, new.title, block=BlockKind.TITLE)
    same_name = _SITE_NAME.split(old.title)[0] == _SITE_NAME.split(new.title)[0]
    if same_name or headings(new) or any_matches(rules.ignore_patterns)(new.title):
        edit.significance, edit.region = Significance.TEMPLATE, "title"
        edit.reason = "It is in the title that the browser shows, and not in the page's own text."
    return [edit]
