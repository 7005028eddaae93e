from fractions import Fraction
from math import comb

from hypothesis import given
from hypothesis import strategies as st

from app.index.search.counts import Sample


@given(st.integers(1, 200), st.integers(10_001, 10**7))
def test_a_sample_is_believed_only_if_chance_could_hardly_explain_it(size, population):
    believed = [hits for hits in range(size + 1) if Sample(hits, size, population).shows_more_than(10_000)]
    share = Fraction(10_000, population)
    assert sum(comb(size, n) * share**n * (1 - share) ** (size - n) for n in believed) <= 1e-9


def test_a_sample_that_matches_by_half_is_believed():
    assert Sample(100, 200, 77_000).shows_more_than(10_000)
