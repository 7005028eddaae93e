from pathlib import Path

import click

from app.cli import flags
from app.cli.command import command


@command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(path_type=Path, readable=False))
@click.option("--only", type=click.Choice(["copy", "store"]), help="Check one side only.")
@click.option("--repair", is_flag=True, help="Repair each side from the other.")
@flags.detach
async def cli(folder: Path | None, only: str | None, repair: bool, detach: bool) -> int:
    """Check the fixity of the OCFL copy and of the live store.

    DIR is an OCFL storage root or a single object, anybody's; by default, the remembered copy. Any other is
    checked without the store, unless you repair. The exit status is 3 if damage remains.
    """
    from app.cli.job_runner import run_job
    from app.preservation.verify import Side, start_verify

    side = Side(only.upper()) if only else None
    return await run_job(lambda viewer: start_verify(viewer, folder, only=side, repair=repair), detach=detach)
