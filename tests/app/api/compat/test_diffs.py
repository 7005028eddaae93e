from app.api.compat.diffs import MAX_LINES, diff_html
from app.index.changes.edits import Edit, EditKind, Same, SideBySide


def test_distant_edits_get_hunks_of_their_own_and_a_long_diff_is_cut():
    rows = [Edit(EditKind.ADDED, None, None, "new"), *[Same(None, "old")] * 7]
    markup, truncated = diff_html(SideBySide(rows * 2))
    assert "@@ -1,3 +1,4 @@" in markup and "@@ -5,6 +6,7 @@" in markup and not truncated
    markup, truncated = diff_html(SideBySide(rows * 100))
    assert (markup.count("<div"), truncated) == (MAX_LINES, True)
