from pathlib import Path
from uuid import UUID

import click

from app.cli import flags
from app.cli.command import command


@command()
@click.argument("folder", metavar="DIR", type=click.Path(path_type=Path))
@flags.only_entry
@click.option("--version", metavar="vN", help="The entry as of this version, not the last that has files.")
@flags.detach
async def cli(folder: Path, entry: UUID | None, version: str | None, detach: bool) -> int:
    """Bring back the whole archive, or one entry, from an OCFL copy.

    A whole archive needs a home with no entries. Run it again to carry on after an interruption, or
    after mending a damaged object. The copy is only read.
    """
    from app.cli.job_runner import run_job
    from app.preservation.restore import start_restore

    return await run_job(lambda viewer: start_restore(viewer, folder, entry, version), detach=detach)
