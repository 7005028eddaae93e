import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.formats.ocfl.inventory import is_safe_path
from app.infra.errors import Invalid
from app.preservation.preservica.entities import file_name
from app.preservation.preservica.messages import Notice, read_notice


@given(st.lists(st.text() | st.sampled_from(["..", ".", "a", "A", "a (2)", "é" * 300 + ".tif", "/etc/x"])))
def test_any_names_become_distinct_parts_of_a_path(given_names):
    taken = set()
    names = [file_name(name, taken) for name in given_names]
    assert len({name.casefold() for name in names}) == len(names)
    assert all(is_safe_path(name) and "/" not in name and len(name.encode()) <= 255 for name in names)


@given(st.sampled_from(["io", "co", "so"]), st.uuids(), st.booleans())
def test_a_notice_is_read_whatever_its_case(kind, ref, deleted):
    body = json.dumps({"id": f"{kind}:{ref}".upper(), "deleted": deleted, "more": 1})
    assert read_notice(body) == Notice(kind, str(ref), deleted)


@given(st.text() | st.uuids().map(lambda ref: json.dumps({"id": str(ref), "deleted": False})))
def test_anything_else_is_malformed(body):
    with pytest.raises(Invalid, match="malformed"):
        read_notice(body)
