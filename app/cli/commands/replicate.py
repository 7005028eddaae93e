from pathlib import Path

import click

from app.cli import flags, output
from app.cli.command import command
from app.infra.errors import Invalid


@command()
@click.argument("folder", metavar="[DIR]", required=False, type=click.Path(file_okay=False))
@click.option("--move", is_flag=True, help="Make DIR the replica, in place of the one remembered.")
@click.option("--forget", is_flag=True, help="Stop keeping the replica up to date. Its files stay.")
@flags.detach
async def cli(folder: str | None, move: bool, forget: bool, detach: bool) -> int:
    """Copy the archive into an OCFL storage root.

    The first DIR is created and remembered as the replica, which workers then keep up to date. Any other DIR
    gets an extra copy. Only what is missing or changed is written.
    """
    from app.cli.job_runner import run_job
    from app.cli.runner import administrator
    from app.preservation.replica.start import forget_replica, start_replication

    if forget and (folder is not None or move or detach):
        raise Invalid("--forget stands alone; leave out the rest.")
    if folder == "" or (move and folder is None):
        raise Invalid("DIR is missing; name the folder for the copy.")
    if forget:
        async with administrator() as viewer:
            path = await forget_replica(viewer)
        output.result({"path": path}, f"{path} is no longer the replica. Its files stay.")
        return 0
    target = Path(folder) if folder else None
    return await run_job(lambda viewer: start_replication(viewer, target, move=move), detach=detach)
