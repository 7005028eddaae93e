from typing import TYPE_CHECKING, Any

import click

from app.cli import flags, output
from app.cli.command import command
from app.errors import Invalid

if TYPE_CHECKING:
    from app.search.service import Hit, SearchResults


@command()
@click.argument("words", nargs=-1, required=True)
@flags.only_source
@click.option("--snapshots", is_flag=True, help="Show each snapshot that matches, not one for each page.")
@flags.limit(10, 1000)
async def cli(words: tuple[str, ...], source: str | None, snapshots: bool, limit: int) -> None:
    """Find archived pages by their words, best first."""
    from app.cli.running import administrator
    from app.search.service import SearchRequest, SearchView, search
    from app.snapshots.models import Snapshot

    if not (query := " ".join(words).strip()):
        raise Invalid("Give at least one word to search for.", "query")
    view = SearchView.SNAPSHOTS if snapshots else SearchView.PAGES
    async with administrator() as viewer:
        results = await search(viewer, SearchRequest(query=query, source_code=source, view=view, limit=limit))
        await Snapshot.fetch_for_list([hit.snapshot for hit in results.hits], "document")
    document = {"total": results.total, "hits": [_document(hit) for hit in results.hits]}
    output.result(document, lambda: _draw(results))


def _draw(results: "SearchResults") -> None:
    for hit in results.hits:
        output.say(_title(hit) or "(no title)", bold=True)
        output.say(f"{hit.snapshot.url}  {output.moment(hit.snapshot.captured_at)}", fg="cyan")
        if hit.excerpt:
            output.say_marked(hit.excerpt)
        output.say()
    output.say(f"{output.counted(results.total, 'result')}." if results.total else "Nothing matches.")
    output.note_the_rest(len(results.hits), results.total)


def _title(hit: "Hit") -> str | None:
    return hit.snapshot.document.title if hit.snapshot.document else None


def _document(hit: "Hit") -> dict[str, Any]:
    from app.api.links import raw_url

    return {
        "id": str(hit.snapshot.id),
        "url": hit.snapshot.url,
        "title": _title(hit),
        "capturedAt": hit.snapshot.captured_at,
        "rawUrl": raw_url(hit.snapshot),
        "excerpt": [{"text": run.text, "highlighted": run.highlighted} for run in hit.excerpt],
    }
