from app.cli import output
from app.cli.command import command


@command()
async def cli() -> None:
    """Bring the database up to this release, and exit.

    Every other command does the same as it starts. This one lets a deployment do it first.
    """
    from app.cli.runner import administrator
    from app.infra.settings import VERSION

    async with administrator():
        output.report("database_ready", {"version": VERSION}, f"The database is ready for Perdure {VERSION}.")
