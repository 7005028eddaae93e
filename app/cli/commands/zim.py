from uuid import UUID

import click

from app.cli import flags
from app.cli.command import command


@command()
@click.argument("entry", type=click.UUID)
@click.option("--title", metavar="TEXT", help="At most 30 characters. By default, the home page's.")
@click.option(
    "--description", metavar="TEXT", help="At most 80 characters. By default, the day and the host."
)
@click.option("--home", metavar="URL", help="The page that it opens at. By default, where the capture began.")
@flags.detach
async def cli(entry: UUID, detach: bool, **options: str | None) -> int:
    """Build a ZIM of a crawl, an import or a page, for reading offline."""
    from app.access.zim.start import start_zim
    from app.cli.job_runner import run_job

    return await run_job(lambda viewer: start_zim(viewer, entry, options), detach=detach)
