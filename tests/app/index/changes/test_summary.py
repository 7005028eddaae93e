import pytest

from app.index.changes.edits import BlockKind, Edit, EditKind
from app.index.changes.summary import describe_site_edit


@pytest.mark.parametrize(
    ("edit", "expected"),
    [
        (
            Edit(EditKind.ADDED, None, None, "Go", region="control"),
            "A button, form or tool bar changed on 12 pages.",
        ),
        (
            Edit(EditKind.REMOVED, "Archive", "3", None, block=BlockKind.LIST_ITEM, pages=12),
            "The list item “3” was removed on 12 pages, for example under “Archive”.",
        ),
        (
            Edit(
                EditKind.CHANGED,
                None,
                "This is the manual of Python 3 today",
                "This is the manual of Python today",
                pages=12,
            ),
            "“3” was removed on 12 pages, as in the paragraph “… the manual of Python 3 today”.",
        ),
    ],
)
def test_a_site_wide_edit_says_where_it_was_made(edit, expected):
    assert describe_site_edit(edit, 12) == expected
