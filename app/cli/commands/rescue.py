from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from app.cli import flags, output
from app.cli.command import command
from app.cli.exit_codes import Exit

if TYPE_CHECKING:
    from app.preservation.rescue.catalogue import Catalogue
    from app.preservation.rescue.search import Hit


@command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@click.option(
    "--catalogue",
    "file",
    type=click.Path(dir_okay=False, path_type=Path),
    help="Keep the catalogue in this file, outside DIR, instead of in your cache folder.",
)
@click.option("--port", type=click.IntRange(0, 65535), default=0, help="Listen on this port, not a free one.")
@click.option(
    "--interval-seconds",
    "interval",
    type=flags.Seconds(click.IntRange(1, 86400)),
    default=10,
    show_default=True,
    help="Seconds between looks for new versions, up to a day.",
)
@click.option("--no-serve", is_flag=True, help="Only bring the catalogue up to date.")
@click.option("--search", metavar="WORDS", help="Print the files that match, instead of serving the page.")
@flags.limit(50, 100_000)
def cli(
    folder: Path, file: Path | None, port: int, interval: int, no_serve: bool, search: str | None, limit: int
) -> Exit:
    """Search an OCFL copy and download its files, with nothing else running."""
    from app.preservation.rescue.catalogue import catalogue_of
    from app.preservation.rescue.objects import readable_root

    with catalogue_of(readable_root(folder), file) as catalogue:
        if no_serve or search is not None:
            return _list(catalogue, search, limit)
        _serve(catalogue, port, interval)
    return Exit.SUCCEEDED


def _serve(catalogue: "Catalogue", port: int, interval: int) -> None:
    import signal
    from contextlib import suppress

    from app.preservation.rescue.scanner import Watcher
    from app.preservation.rescue.server import RescueServer

    def draw() -> None:
        output.say("The rescue page is running. Ctrl-C stops it.")
        output.facts({"Open": server.link, "Copy": catalogue.root, "Catalogue": catalogue.file})

    watcher = Watcher(catalogue, interval, output.note)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with suppress(KeyboardInterrupt), RescueServer(catalogue, watcher, port) as server:
        watcher.start()
        output.result({"url": server.link, "root": catalogue.root, "catalogue": catalogue.file}, draw)
        server.serve_forever()


def _list(catalogue: "Catalogue", words: str | None, limit: int) -> Exit:
    from app.preservation.rescue import search
    from app.preservation.rescue.scanner import scan

    read = scan(catalogue)
    totals, damaged = search.totals(catalogue), search.damaged(catalogue, limit)
    hits, total = ([], 0) if words is None else search.search(catalogue, words, limit)
    found = [_document(catalogue, hit) for hit in hits]

    def draw() -> None:
        if words is None:
            output.facts({"Objects": totals.objects, "Files": totals.files, "Catalogue": catalogue.file})
        else:
            rows = [
                [one[name] for name in ("title", "path", "version", "state", "storedAt")] for one in found
            ]
            output.table(
                ["Title", "Path", "Version", "State", "Stored at"], rows, if_empty="Nothing matches."
            )
            output.note_the_rest(len(hits), total)
        for one in damaged:
            output.note(f"Damaged: {one.object_id or one.folder}: {one.fault}")
        output.note_the_rest(len(damaged), totals.damaged)

    document = {
        "catalogue": catalogue.file,
        "objects": totals.objects,
        "objectsRead": read,
        "files": totals.files,
        "damagedTotal": totals.damaged,
        "damaged": [{"folder": one.folder, "objectId": one.object_id, "fault": one.fault} for one in damaged],
    }
    output.result(document if words is None else document | {"total": total, "hits": found}, draw)
    return Exit.PARTIAL if totals.damaged else Exit.SUCCEEDED


def _document(catalogue: "Catalogue", hit: "Hit") -> dict[str, Any]:
    file = hit.file
    return {
        "objectId": file.object_id,
        "version": file.version,
        "lastVersion": file.last_version,
        "state": file.state.name,
        "title": file.title,
        "fileId": file.file_id,
        "reference": file.reference,
        "url": file.url,
        "path": file.path,
        "fileName": file.file_name,
        "size": file.size,
        "digest": file.digest,
        "storedAt": None if file.size is None else catalogue.root / hit.folder / file.content_path,
    }
