import click

from app.cli import output
from app.cli.command import command
from app.infra.errors import Invalid


@command()
@click.option(
    "--kinds",
    metavar="KIND,...",
    multiple=True,
    help="Take only these kinds of job, such as crawl,archive, instead of PERDURE_WORKER_KINDS (all).",
)
@click.option(
    "--until-empty", is_flag=True, help="Exit once no job of those kinds is queued, retrying or running."
)
async def cli(kinds: tuple[str, ...], until_empty: bool) -> None:
    """Run workers alone, until stopped."""
    import asyncio
    from contextlib import suppress

    from app.cli.runner import administrator
    from app.infra.settings import settings
    from app.operations.workers.burst import work_until_empty
    from app.operations.workers.kinds import kinds_taken
    from app.operations.workers.supervisor import held_workers, lasting_workers

    count, home = settings().worker_processes, settings().home
    if not count:
        raise Invalid("PERDURE_WORKER_PROCESSES is 0, which leaves nothing to run; set it to 1 or more.")
    names = " ".join(kinds).replace(",", " ").split()
    if kinds and not names:
        raise Invalid("--kinds names no kind of job; name some, such as crawl,archive, or leave it out.")
    taken, document = kinds_taken(names), {"workers": count, "home": home}
    if until_empty:
        async with administrator():
            await work_until_empty(count, taken)
        output.report("queue_empty", document, "No job is left for this worker.")
        return
    with suppress(asyncio.CancelledError):
        async with held_workers(count, taken) as held, administrator(), lasting_workers(held, taken):
            greeting = f"Running {output.counted(count, 'worker')} for {home}. Ctrl-C stops."
            output.report("working", document, greeting)
            await asyncio.Event().wait()
