import click

from app.cli import output
from app.cli.command import command
from app.cli.exit_codes import Exit


@command()
@click.option(
    "--source", metavar="CODE", default="demo", show_default=True, help="File it under this source."
)
async def cli(source: str) -> int:
    """Archive two editions of a sample site. Needs no network."""
    from app.cli.job_runner import job_document, report, wait_for
    from app.cli.runner import administrator
    from app.core.jobs.models import JobStatus
    from app.operations.demo.capture import capture_editions

    async with administrator() as viewer:
        jobs = await capture_editions(viewer, source, wait_for)
    if jobs[-1].status is not JobStatus.SUCCEEDED:
        return await report(jobs[-1])

    def draw() -> None:
        output.say(f"Two editions of the sample site are archived under the source {source!r}. Try:")
        output.say()
        output.facts(
            {
                "  perdure search lead pipes": "find pages by their words",
                "  perdure changes": "see what the second edition changed",
                "  perdure serve": "start the server and its GraphQL API",
            }
        )

    output.result({"source": source, "jobs": [job_document(job) for job in jobs]}, draw)
    return Exit.SUCCEEDED
