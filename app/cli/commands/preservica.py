from pathlib import Path

import click

from app.cli import output
from app.cli.command import command
from app.cli.exit_codes import Exit


@command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False, path_type=Path))
@click.option("--until-empty", is_flag=True, help="Try each waiting message once, and then stop.")
async def cli(folder: Path, until_empty: bool) -> int:
    """Keep an OCFL copy of a Preservica repository in DIR.

    It follows an SQS queue until stopped, and needs no database. The PERDURE_PRESERVICA_* settings say where
    both are. With --until-empty, the exit status is 3 if a message was left to come again.
    """
    import asyncio
    from contextlib import suppress
    from dataclasses import asdict

    from app.preservation.preservica.follower import Totals, follow

    totals = Totals()
    # A signal is the normal end when following, but it interrupts a drain.
    with suppress(*([] if until_empty else [asyncio.CancelledError])):
        await follow(folder, totals, until_empty=until_empty)
    output.result(
        asdict(totals),
        f"Settled {output.counted(totals.done, 'message')} with {output.counted(totals.versions, 'new version')}, "
        f"and left {totals.failed:,} to come again.",
    )
    return Exit.PARTIAL if until_empty and totals.failed else Exit.SUCCEEDED
