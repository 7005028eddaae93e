from app.cli import flags
from app.cli.command import command


@command()
@flags.detach
async def cli(detach: bool) -> int:
    """Bring up to date what an earlier release indexed."""
    from app.cli.job_runner import run_job
    from app.index.upgrade import start_upgrade

    return await run_job(start_upgrade, detach=detach)
