"""Marks as `slow` the tests that start a browser, a worker or another program. `make test-quick` skips them."""

import re
from functools import cache

import pytest

SLOW_FIXTURES = {"browser", "docker_engine", "local_worker", "module_worker", "rebuild"}
# The ways to start a worker or a program without a fixture. All tests of a file that uses one count as slow.
LAUNCHERS = re.compile(
    r"subprocess|\b(Perdure|another_user|external_postgres|external_redis|running_worker|tool|working)\("
)


@cache
def starts_programs(path):
    return LAUNCHERS.search(path.read_text()) is not None


@pytest.hookimpl(tryfirst=True)  # Before `-m` reads the markers.
def pytest_collection_modifyitems(items):
    for item in items:
        if SLOW_FIXTURES.intersection(item.fixturenames) or starts_programs(item.path):
            item.add_marker(pytest.mark.slow)
