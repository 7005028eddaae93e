"""Which of a machine's builds of a server is run."""

import sys

import pytest

from app.infra.embedded.postgres import MAJOR, Postgres
from app.infra.embedded.valkey import Valkey


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    """An environment with no server in it, on a system that has none."""
    monkeypatch.setattr(sys, "prefix", str(tmp_path))
    for server in (Postgres, Valkey):
        monkeypatch.setattr(server, "debian_folder", str(tmp_path / "debian" / "bin"))
    return tmp_path


def install(prefix, version, library="pg_trgm.so"):
    for folder in ("bin", "lib"):
        (prefix / folder).mkdir(parents=True)
    (prefix / "lib" / library).touch()
    (program := prefix / "bin" / "postgres").write_text(
        f"#!/bin/sh\necho 'postgres (PostgreSQL) {version}'\n"
    )
    program.chmod(0o755)
    return program


def test_the_environments_build_comes_first_then_debians_then_the_wheels(prefix):
    assert Postgres.wheel in Postgres(prefix).binary.parts
    assert Valkey.wheel in Valkey(prefix).binary.parts
    for place in (prefix / "debian", prefix):
        program = install(place, f"{MAJOR}.1")
        assert Postgres(prefix).binary == program


@pytest.mark.parametrize("build", [(f"{MAJOR + 1}.0", "pg_trgm.so"), (f"{MAJOR}.1", "plpgsql.so")])
def test_another_major_version_or_a_build_without_the_extensions_is_passed_over(prefix, build):
    install(prefix, *build)
    assert Postgres.wheel in Postgres(prefix).binary.parts
