import pytest
from tortoise import Tortoise
from tortoise.migrations.autodetector import MigrationAutodetector
from tortoise.transactions import in_transaction

from app.infra.db.connection import orm_config
from app.infra.db.migrate import pending_migrations
from app.infra.db.sql import fetch
from app.infra.errors import Unavailable


async def test_migrations_and_models_agree(services):
    assert not await pending_migrations()
    writers = await MigrationAutodetector(Tortoise.apps, orm_config("")["apps"]).changes()
    assert not "; ".join(operation.describe() for writer in writers for operation in writer.operations)


async def test_a_database_of_a_later_release_is_refused(services):
    with pytest.raises(Unavailable, match="later release"):
        async with in_transaction():
            await fetch("UPDATE tortoise_migrations SET name = '9999_later' WHERE name = '0001_initial'")
            await pending_migrations()
