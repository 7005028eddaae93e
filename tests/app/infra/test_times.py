from datetime import UTC, datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.access.replay.addresses import parse_timestamp
from app.infra.times import parse_http_date, parse_iso, wayback_timestamp

NOON = datetime(2015, 10, 21, 12, tzinfo=UTC)


@pytest.mark.parametrize("text", ["2015-10-21T12:00", "2015-10-21T12:00:00Z", "2015-10-21 14:00+02:00"])
def test_an_iso_time_comes_out_in_utc(text):
    assert (parse_iso(text), parse_iso(text).tzinfo) == (NOON, UTC)


def test_a_time_that_utc_cannot_hold_is_no_time():
    assert parse_iso("0001-01-01T00:00:00+01:00") is None
    assert parse_http_date("Fri, 31 Dec 9999 23:59:59 -0100") is None


@given(st.datetimes(timezones=st.just(UTC)))
def test_replay_reads_back_the_timestamp_of_any_year(time):
    assert parse_timestamp(wayback_timestamp(time)) == time.replace(microsecond=0)
