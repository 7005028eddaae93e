from collections.abc import Iterator
from typing import Any

import click

from app.cli import flags
from app.cli.command import command


def _archive_flags() -> Iterator[click.Option]:
    from app.archiving.options import ArchiveOptions

    return flags.flags_of(ArchiveOptions)


@command(late_flags=_archive_flags)
@click.argument("locators", metavar="[LOCATOR]...", nargs=-1)
@click.option("--source", metavar="CODE", help="File them under this source, instead of `archive`.")
@click.option("--visibility", type=flags.VISIBILITY, help="Who may see the result.")
@flags.detach
async def cli(
    locators: tuple[str, ...], source: str | None, visibility: str | None, detach: bool, **options: Any
) -> int:
    """Archive pages, files, videos, playlists or posts, each as an entry.

    A locator is an address or a DOI.
    """
    from app.archiving.start import start_archive
    from app.cli.waiting import run_job
    from app.entries.models import Visibility

    shown_to = Visibility(visibility) if visibility else None
    return await run_job(
        lambda viewer: start_archive(
            viewer, locators, source_code=source, visibility=shown_to, options=flags.given(options)
        ),
        detach=detach,
    )
