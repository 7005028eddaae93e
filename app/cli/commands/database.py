from pathlib import Path

import click

from app.cli import output
from app.cli.command import group


@group()
def cli() -> None:
    """Back the database up, or move it to another Postgres."""


@cli.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
async def dump(file: Path) -> None:
    """Write the database to a new file. Archived files are not in it."""
    from app.operations import dumps

    await dumps.dump(file)
    size = file.stat().st_size
    output.result({"file": file, "bytes": size}, f"Wrote {output.counted(size, 'byte')} to {file}.")


@cli.command()
@click.argument("file", type=click.Path(exists=True, dir_okay=False, path_type=Path))
async def load(file: Path) -> None:
    """Fill an empty database from a dump, wholly or not at all."""
    from app.operations import dumps

    await dumps.load(file)
    output.result({"file": file}, f"Loaded {file}.")
