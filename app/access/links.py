"""The paths that feeds and webhooks point to."""


def feed_path(source_code: str) -> str:
    return f"/feeds/sources/{source_code}/rss"


def change_path(change_id: int) -> str:
    return f"/changes/{change_id}"
