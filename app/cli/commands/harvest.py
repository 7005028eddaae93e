from collections.abc import Iterator
from typing import Any

import click

from app.cli import flags
from app.cli.command import command


def _harvest_flags() -> Iterator[click.Option]:
    from app.capture.harvest.options import HarvestOptions

    return flags.flags_of(HarvestOptions)


@command(late_flags=_harvest_flags)
@click.argument("url", required=False)
@click.option("--source", metavar="CODE", help="File it under this source, which is created if need be.")
@click.option("--visibility", type=flags.VISIBILITY, help="Who may see the result.")
@flags.detach
async def cli(
    url: str | None, source: str | None, visibility: str | None, detach: bool, **options: Any
) -> int:
    """Take the records of an AdLib or OAI-PMH catalogue, index them, and compare them.

    With no URL, the source's own endpoint is asked. A flag that you leave out takes the source's default.
    """
    from app.capture.runs.harvest import start_harvest
    from app.cli.job_runner import run_job
    from app.core.visibility import Visibility

    shown_to = Visibility(visibility) if visibility else None
    return await run_job(
        lambda viewer: start_harvest(
            viewer, url, source_code=source, visibility=shown_to, options=flags.given(options)
        ),
        detach=detach,
    )
