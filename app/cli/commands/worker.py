from app.cli import output
from app.cli.command import command
from app.errors import Invalid


@command()
async def cli() -> None:
    """Run workers alone, until stopped."""
    import asyncio
    from contextlib import suppress

    from app.cli.running import administrator
    from app.settings import settings
    from app.workers.supervisor import lasting_workers

    count, home = settings().worker_processes, settings().home
    if not count:
        raise Invalid("PERDURE_WORKER_PROCESSES is 0, which leaves nothing to run; set it to 1 or more.")
    with suppress(asyncio.CancelledError):
        async with administrator(), lasting_workers(count):
            output.result(
                {"workers": count, "home": home},
                f"Running {output.counted(count, 'worker')} for {home}. Ctrl-C stops.",
            )
            await asyncio.Event().wait()
