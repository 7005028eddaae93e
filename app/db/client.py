"""Tortoise's asyncpg engine, given a URL as Postgres itself spells it (`sslmode` and the rest)."""

from typing import Any

import asyncpg
from tortoise.backends.asyncpg.client import AsyncpgDBClient


class UrlClient(AsyncpgDBClient):
    def __init__(self, url: str, **options: Any) -> None:
        super().__init__(**options)
        self.url = url

    async def create_pool(self, **options: Any) -> "asyncpg.Pool[Any]":
        del options["port"]  # Tortoise's default would override the URL's.
        pool: asyncpg.Pool[Any] = await asyncpg.create_pool(self.url, timeout=10, **options)
        return pool


client_class = UrlClient
