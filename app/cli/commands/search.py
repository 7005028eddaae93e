from datetime import date
from typing import TYPE_CHECKING, Any

import click

from app.cli import flags, output
from app.cli.command import command
from app.infra.errors import Invalid

if TYPE_CHECKING:
    from app.index.search.counts import Total
    from app.index.search.service import Hit, SearchResults


_FALLBACKS = {
    "SUBSTRING": "Nothing has exactly that, so these have it as part of a word or address.",
    "SIMILARITY": "Nothing has exactly that, so these have words spelt similarly.",
}


@command(context_settings={"ignore_unknown_options": True, "help_option_names": ["--help"]})
@click.argument("words", nargs=-1, required=True)
@flags.only_source
@click.option("--taxonomy", metavar="NODE", help="Only those filed under this node or below it.")
@click.option("--language", metavar="CODE", help="Only those in this language, such as fr.")
@click.option("--media-type", metavar="TYPE", help="Only those of this type, such as application/pdf.")
@click.option(
    "--since",
    "first",
    type=flags.Day(),
    help="Only those captured on or after this day (UTC), such as 2026-01-31 or 7d.",
)
@click.option("--until", "last", type=flags.Day(), help="Only those captured on or before this day (UTC).")
@click.option("--include-errors", is_flag=True, help="Also redirects and errors, after the other results.")
@click.option("--snapshots", is_flag=True, help="Show each snapshot that matches, not one for each page.")
@click.option("--newest", is_flag=True, help="Sort by time of capture, not by relevance.")
@flags.limit(10, 1000)
async def cli(
    words: tuple[str, ...],
    source: str | None,
    first: date | None,
    last: date | None,
    snapshots: bool,
    newest: bool,
    **options: Any,
) -> None:
    """Find archived pages by their words or address, best first."""
    from app.cli.runner import administrator
    from app.index.search.request import SearchRequest, SearchSort, SearchView
    from app.index.search.service import search
    from app.index.snapshots.models import Snapshot

    # Unknown options are let through for the sake of `-word`.
    if mistyped := next((word for word in words if word.startswith("--") and word.strip("-")), None):
        raise click.NoSuchOption(mistyped, ctx=click.get_current_context())
    if not (query := " ".join(words).strip()):
        raise Invalid("Give at least one word to search for.", "query")
    request = SearchRequest(
        query,
        source,
        captured_from=first,
        captured_to=last,
        view=SearchView.SNAPSHOTS if snapshots else SearchView.PAGES,
        sort=SearchSort.NEWEST if newest else None,
        **options,
    )
    async with administrator() as viewer:
        results = await search(viewer, request)
        total = await results.total()
        await Snapshot.fetch_for_list([hit.snapshot for hit in results.hits], "document")
    document = {
        "total": total.count,
        "totalIsEstimate": total.is_estimate,
        "method": results.method,
        "hits": [_document(hit) for hit in results.hits],
    }
    output.result(document, lambda: _draw(results, total))


def _draw(results: "SearchResults", total: "Total") -> None:
    if note := _FALLBACKS.get(results.method):
        output.say(note)
        output.say()
    for hit in results.hits:
        output.say(_title(hit) or "(no title)", bold=True)
        output.say(f"{hit.snapshot.url}  {output.moment(hit.snapshot.captured_at)}", fg="cyan")
        if hit.excerpt:
            output.say_marked(hit.excerpt)
        output.say()
    about = "About " if total.is_estimate else ""
    output.say(f"{about}{output.counted(total.count, 'result')}." if total.count else "Nothing matches.")
    output.note_the_rest(len(results.hits), total.count)


def _title(hit: "Hit") -> str | None:
    return hit.snapshot.document.title if hit.snapshot.document else None


def _document(hit: "Hit") -> dict[str, Any]:
    from app.api.links import raw_url

    return {
        "id": str(hit.snapshot.id),
        "url": hit.snapshot.url,
        "title": _title(hit),
        "capturedAt": hit.snapshot.captured_at,
        "snapshotCount": hit.snapshot_count,
        "rawUrl": raw_url(hit.snapshot),
        "excerpt": [{"text": run.text, "highlighted": run.highlighted} for run in hit.excerpt],
    }
