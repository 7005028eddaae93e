from pathlib import Path
from typing import TYPE_CHECKING

import click

from app.cli import flags
from app.cli.command import command

if TYPE_CHECKING:
    from app.core.accounts.viewer import Viewer
    from app.core.jobs.models import Job


@command()
@click.argument(
    "paths", metavar="PATH...", nargs=-1, required=True, type=click.Path(exists=True, path_type=Path)
)
@click.option("--source", metavar="CODE", help="File them under this source, which is created if need be.")
@click.option("--visibility", type=flags.VISIBILITY, help="Who may see the result.")
@flags.detach
async def cli(paths: tuple[Path, ...], source: str | None, visibility: str | None, detach: bool) -> int:
    """Take in WARC, ARC and WACZ files, or folders of them.

    They are copied into the archive byte for byte, indexed and compared. The originals are only read.
    """
    from app.capture.imports.discovery import find_archives
    from app.capture.imports.ingest import take_files
    from app.capture.imports.start import import_source_code, start_import
    from app.cli.job_runner import run_job
    from app.cli.progress import byte_progress
    from app.core.visibility import Visibility

    async def start(viewer: "Viewer") -> "Job":
        groups = [found for path in paths for found in find_archives(path)]
        code = await import_source_code(viewer, source, paths[0].absolute().name)
        with byte_progress("Copying", sum(found.size for found in groups)) as copied:
            taken = await take_files(groups, copied)
        return await start_import(viewer, taken, code, Visibility(visibility) if visibility else None)

    return await run_job(start, detach=detach)
