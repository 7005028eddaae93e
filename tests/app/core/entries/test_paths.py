from pathlib import PurePosixPath

from hypothesis import given
from hypothesis import strategies as st

from app.core.entries.paths import distinct_path

names = st.lists(
    st.sampled_from(["a", "A", "..", ".", "/", "\\", ".gz", "\0", "é" * 150, " "]), max_size=8
).map("".join)


@given(st.lists(names | st.text(), max_size=12))
def test_any_names_become_paths_that_fit_in_one_folder(given_names):
    taken = set()
    paths = [PurePosixPath(distinct_path(name, taken).lower()) for name in given_names]

    assert len(set(paths)) == len(paths)
    for path in paths:
        assert path.parts and not path.is_absolute() and ".." not in path.parts
        assert len(str(path)) <= 600
        assert not set(path.parents) & set(paths)


def test_a_repeated_name_keeps_its_ending():
    taken = set()

    assert [distinct_path("d/x.tar.gz", taken) for _ in range(2)] == ["d/x.tar.gz", "d/x-2.tar.gz"]
