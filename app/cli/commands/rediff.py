from uuid import UUID

from app.cli import flags
from app.cli.command import command


@command()
@flags.only_source
@flags.only_entry
@flags.detach
async def cli(source: str | None, entry: UUID | None, detach: bool) -> int:
    """Compare the stored snapshots again."""
    from app.cli.job_runner import run_job
    from app.core.jobs.models import JobKind
    from app.index.reindex import start_rebuild

    return await run_job(
        lambda viewer: start_rebuild(viewer, JobKind.DIFF, source_code=source, entry_id=entry), detach=detach
    )
