"""Finds the snapshots at which a reader starts to browse a source."""

from collections.abc import Iterator, Sequence
from typing import Literal

from app.core.accounts.viewer import Viewer
from app.core.sources.models import Source
from app.core.visibility import Access, visible_sql
from app.index.snapshots.descriptions import Description, describe_all
from app.index.snapshots.models import Snapshot
from app.index.snapshots.queries import page_meant
from app.infra.db.sql import columns, fetch, statements
from app.infra.network import urls
from app.infra.network.pages import stored_keys

SQL = statements(__file__)


async def front_pages(
    viewer: Viewer, latest: Sequence[tuple[Source, int]], per: Literal["source_id", "job_id"]
) -> dict[int, Description]:
    """Finds the newest good snapshot of each front page.

    `latest` pairs each source with its latest snapshot's id.
    """
    samples = await describe_all(viewer, (snapshot_id for _, snapshot_id in latest))
    pages = [
        (source.id, key)
        for source, snapshot_id in latest
        for url in _addresses(source, samples.get(snapshot_id))
        for key in stored_keys(page_meant(url))
    ]
    if not pages:
        return {}
    sql = SQL["front_pages"].format(per=per, visible=visible_sql(Snapshot, "s", viewer, Access.INDEX))
    rows = await fetch(sql, *columns(pages))
    found = await describe_all(viewer, (snapshot_id for _, snapshot_id in rows))
    return {key: found[snapshot_id] for key, snapshot_id in rows if snapshot_id in found}


def _addresses(source: Source, sample: Description | None) -> Iterator[str]:
    """Yields a source's possible front pages, likeliest first. An imported source has only its site's root."""
    yield from filter(None, [source.base_url, *source.start_urls[:1]])
    if sample and (url := urls.resolve(sample.url)):
        yield f"{urls.origin(url)}/"
