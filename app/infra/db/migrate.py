"""Brings the database up to this release, once however many processes start together."""

import logging
import pkgutil

import asyncpg

import migrations
from app.infra.db.connection import orm_config
from app.infra.db.sql import fetch, fetch_value
from app.infra.errors import Unavailable
from app.infra.settings import settings

_LOCK = 0x70657264  # "perd"

log = logging.getLogger(__name__)


async def pending_migrations() -> set[str]:
    known = {module.name for module in pkgutil.iter_modules(migrations.__path__)}
    try:
        applied = {row[0] for row in await fetch("SELECT name FROM tortoise_migrations")}
    except asyncpg.UndefinedTableError:
        return known
    if applied - known:
        raise Unavailable("The database belongs to a later release of Perdure; upgrade Perdure to open it.")
    return known - applied


async def migrate(url: str) -> None:
    if not await pending_migrations():
        return
    if await fetch_value("SHOW server_encoding") != "UTF8":
        raise Unavailable("The database is not in UTF-8; create it again with ENCODING 'UTF8'.")

    # Imported late: few starts need it.
    from tortoise import Tortoise
    from tortoise.migrations.executor import MigrationExecutor

    holder = await asyncpg.connect(url)
    try:
        await holder.execute("SELECT pg_advisory_lock($1)", _LOCK)
        if pending := await pending_migrations():
            await MigrationExecutor(Tortoise.get_connection("default"), orm_config(url)["apps"]).migrate()
            # On the embedded database, this is part of somebody's first command and no news.
            level = logging.INFO if settings().database_url else logging.DEBUG
            log.log(level, "database_migrated", extra={"migrations": sorted(pending)})
    finally:
        await holder.close()
