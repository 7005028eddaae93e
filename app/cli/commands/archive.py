import os
from collections.abc import Iterator
from itertools import groupby
from typing import TYPE_CHECKING, Any, BinaryIO, cast

import click

from app.cli import flags
from app.cli.command import command

if TYPE_CHECKING:
    from app.capture.archive.lists import Listed


def _archive_flags() -> Iterator[click.Option]:
    from app.capture.archive.options import ArchiveOptions

    return flags.flags_of(ArchiveOptions)


def _read(path: str) -> "Listed":
    from app.capture.archive.lists import read_list
    from app.infra.errors import Invalid

    try:
        with click.open_file(path, "rb") as stream:
            return read_list(cast(BinaryIO, stream), "Standard input" if path == "-" else path)
    except OSError as error:
        raise Invalid(f"{path} cannot be read: {error.strerror}; check the path.", "list") from None


def _listed(arguments: tuple[str, ...]) -> Iterator["Listed"]:
    from app.capture.archive.list_lines import locators_as_given
    from app.capture.archive.lists import Listed

    # Path.is_file would raise on a long address.
    for are_files, run in groupby(arguments, lambda one: one == "-" or os.path.isfile(one)):  # noqa: PTH113
        names = list(run)
        yield from map(_read, names) if are_files else [Listed(list(locators_as_given(names)))]


@command(late_flags=_archive_flags)
@click.argument("locators", metavar="[LOCATOR]...", nargs=-1)
@click.option(
    "--list",
    "files",
    metavar="FILE",
    multiple=True,
    help="Also archive what this lists: lines, CSV, OPML or bookmarks. `-` is standard input. Repeatable.",
)
@click.option("--source", metavar="CODE", help="File them under this source, instead of `archive`.")
@click.option("--visibility", type=flags.VISIBILITY, help="Who may see the result.")
@flags.detach
async def cli(
    locators: tuple[str, ...],
    files: tuple[str, ...],
    source: str | None,
    visibility: str | None,
    detach: bool,
    **options: Any,
) -> int:
    """Archive pages, files, videos, playlists or posts, each as an entry.

    A locator is an address or a DOI. One that names a file is read as a list.
    """
    from app.capture.archive.start import start_archive
    from app.cli.job_runner import run_job
    from app.core.visibility import Visibility

    lists = [*_listed(locators), *map(_read, files)]
    shown_to = Visibility(visibility) if visibility else None
    return await run_job(
        lambda viewer: start_archive(
            viewer, (), lists=lists, source_code=source, visibility=shown_to, options=flags.given(options)
        ),
        detach=detach,
    )
