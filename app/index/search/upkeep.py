"""Keeps the search indexes quick."""

from app.infra.db.sql import fetch

_INDEXES = ("document_vector", "word_trigrams", "page_url_trigrams")


async def merge_new_entries() -> None:
    """Postgres appends them to a list, where they are found at once, but which every search reads through."""
    for index in _INDEXES:
        await fetch("SELECT gin_clean_pending_list($1::text::regclass)", index)
