from typing import Any

import click

from app.cli import flags
from app.cli.command import command


@command(late_flags=flags.crawl_flags)
@click.argument("urls", metavar="[URL]...", nargs=-1)
@click.option("--source", metavar="CODE", help="File it under this source, which is created if need be.")
@click.option("--visibility", type=flags.VISIBILITY, help="Who may see the result.")
@flags.detach
async def cli(
    urls: tuple[str], source: str | None, visibility: str | None, detach: bool, **options: Any
) -> int:
    """Capture a site, index it, and compare it with earlier crawls.

    With no URL, the crawl starts from the source's own. A flag that you leave out takes the source's default.
    """
    from app.capture.runs.crawl import start_crawl
    from app.cli.job_runner import run_job
    from app.core.visibility import Visibility

    shown_to = Visibility(visibility) if visibility else None
    return await run_job(
        lambda viewer: start_crawl(
            viewer, urls, source_code=source, visibility=shown_to, options=flags.given(options)
        ),
        detach=detach,
    )
