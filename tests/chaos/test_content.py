from collections import Counter

from chaos.content import differences


def test_a_lost_row_and_a_doubled_one_are_both_named():
    expected = {"snapshots": Counter([("/a",), ("/b",)])}
    assert differences(expected, expected) == []
    assert differences(expected, {"snapshots": Counter([("/a",), ("/a",)])}) == [
        "The disturbed archive lacks 1 snapshots, such as:",
        "    ('/b',)",
        "The disturbed archive has a surplus of 1 snapshots, such as:",
        "    ('/a',)",
    ]


def test_two_empty_archives_prove_nothing():
    assert "nothing was compared" in differences({"changes": Counter()}, {"changes": Counter()})[0]
