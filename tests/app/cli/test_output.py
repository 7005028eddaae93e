import unicodedata

from hypothesis import given
from hypothesis import strategies as st

from app.cli import output


@given(st.text())
def test_any_text_becomes_one_line_without_control_characters(text):
    assert not {unicodedata.category(character) for character in output.plain(text)} & {"Cc", "Zl", "Zp"}


def test_a_table_shows_markup_and_escapes_as_text(capsys):
    output.table(["Title", "N"], [["[red]a[/red] :smile: \x1b]0;b\x07\nc\u202e", 1]])
    assert capsys.readouterr().out.splitlines()[1:] == ["[red]a[/red] :smile: �]0;b� c�  1"]
