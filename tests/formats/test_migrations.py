"""A migration builds the same schema for ever, whatever becomes of the application's code."""

import ast
import subprocess
import sys

from app.infra.embedded.services import EmbeddedServices
from app.operations.dumps import bundled
from tests.formats.contract import FORMATS, MIGRATIONS
from tests.support.embedded import sql

# In a process of its own, since Tortoise's connections are global.
MIGRATE_TO_FIRST = """
import asyncio, sys
from tortoise import Tortoise
from tortoise.migrations.executor import MigrationExecutor, MigrationTarget
from app.infra.db.connection import orm_config

async def main(config):
    await Tortoise.init(config)
    executor = MigrationExecutor(Tortoise.get_connection("default"), config["apps"])
    await executor.migrate([MigrationTarget("models", "0001_initial")])
    await Tortoise.close_connections()

asyncio.run(main(orm_config(sys.argv[1])))
"""


def new_database(url, name):
    assert not sql(url, f"CREATE DATABASE {name}")
    return f"{url.rpartition('/')[0]}/{name}"


def schema_of(url):
    """Comments are left out, as they were from the sample."""
    dump = [bundled("pg_dump"), "--schema-only", "--no-owner", "--no-acl", "--no-comments", url]
    lines = subprocess.check_output(dump, encoding="utf-8").splitlines()
    return [line for line in lines if not line.startswith(("\\restrict", "\\unrestrict"))]  # A random key.


def reloaded(url, name, script):
    """Postgres respells some expressions when it loads a dump, so both schemas must have been through that."""
    url = new_database(url, name)
    load = [bundled("psql"), "-Xq1", "--set=ON_ERROR_STOP=1", "-f-", url]
    subprocess.run(load, input=script, encoding="utf-8", check=True, stdout=subprocess.DEVNULL)
    return schema_of(url)


def test_the_first_migration_builds_the_schema_of_the_first_release(tmp_path):
    with EmbeddedServices(tmp_path / "home") as services:
        url = new_database(services.database_url, "migrated")
        subprocess.run([sys.executable, "-c", MIGRATE_TO_FIRST, url], check=True)
        built = reloaded(url, "built", "\n".join(schema_of(url)))
        released = reloaded(url, "released", (FORMATS / "1/database.sql").read_text("utf-8"))
    assert "CREATE TABLE public.job (" in built
    assert built == released


def test_no_migration_imports_the_application():
    imported = set()
    for file in MIGRATIONS.glob("*.py"):
        for node in ast.walk(ast.parse(file.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {(file.name, alias.name) for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add((file.name, node.module or ""))
    assert ("0001_initial.py", "tortoise") in imported
    assert [one for one in imported if one[1].partition(".")[0] in ("app", "jobs")] == []
