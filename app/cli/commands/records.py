from typing import TYPE_CHECKING, Any, BinaryIO
from uuid import UUID

import click

from app.cli import flags, output
from app.cli.command import group

if TYPE_CHECKING:
    from app.capture.harvest.models import FailedRecord

_ID = click.IntRange(1, 2**63 - 1)
_STATUS = click.Choice(["OPEN", "RECOVERED", "CORRECTED"], case_sensitive=False)


@group()
def cli() -> None:
    """Review the records that harvests could not take."""


@cli.command("list")
@flags.only_source
@flags.only_entry
@click.option("--job", type=_ID, metavar="ID", help="Only those that failed in this job.")
@click.option("--status", type=_STATUS, multiple=True, help="Only this status. May be repeated.")
@flags.limit(50, 1000)
async def list_(
    source: str | None, entry: UUID | None, job: int | None, status: tuple[str, ...], limit: int
) -> None:
    """List failed records, oldest first."""
    from app.capture.harvest.models import FailedRecordStatus
    from app.capture.harvest.review import RecordFilter, list_failed_records
    from app.cli.runner import administrator

    wanted = RecordFilter(source, job, entry, [FailedRecordStatus(one) for one in status])
    async with administrator() as viewer:
        listing = await list_failed_records(viewer, wanted)
        records, total = (await listing.slice(limit)).rows, await listing.count()
    output.result(
        {"total": total, "records": [_document(record) for record in records]},
        lambda: output.table(
            ["Id", "Record", "Status", "Reason"],
            [[one.id, one.locator, one.status.lower(), one.reason] for one in records],
            if_empty="No failed records.",
        ),
    )
    output.note_the_rest(len(records), total)


@cli.command()
@click.argument("record_id", metavar="ID", type=_ID)
async def show(record_id: int) -> None:
    """Show why a record failed, and what was received."""
    from app.capture.harvest.corrections import text_of
    from app.capture.harvest.review import get_failed_record
    from app.cli.runner import administrator
    from app.core.accounts.models import User

    async with administrator() as viewer:
        record = await get_failed_record(viewer, record_id)
        user = await User.get_or_none(id=record.corrected_by_id) if record.corrected_by_id else None
    texts = {
        name: text_of(content) if content else None
        for name, content in (("received", record.received), ("correction", record.correction))
    }

    def draw() -> None:
        output.facts(
            {
                "Record": record.locator,
                "Entry": record.entry_id,
                "Reason": record.reason,
                "Status": record.status.lower(),
                "Settled": output.moment(record.settled_at),
                "Corrected by": user and user.username,
            }
        )
        for name, text in texts.items():
            if text:
                output.say()
                output.say(name.capitalize(), bold=True)
                for line in text.splitlines():
                    output.say(line)

    output.result(_document(record) | texts | {"correctedBy": user and user.username}, draw)


@cli.command()
@click.argument("record_id", metavar="ID", type=_ID)
@click.argument("file", type=click.File("xb", lazy=True))
async def download(record_id: int, file: BinaryIO) -> None:
    """Write the bytes received for a record to a new FILE."""
    from app.capture.harvest.review import bytes_of, get_failed_record
    from app.cli.runner import administrator

    async with administrator() as viewer:
        content = bytes_of(await get_failed_record(viewer, record_id))
    file.write(content)
    if file.name != "-":
        output.result({"file": file.name, "size": len(content)}, f"Wrote {file.name}.")


@cli.command()
@click.argument("ids", metavar="[ID]...", type=_ID, nargs=-1)
@click.option("--entry", type=click.UUID, metavar="ID", help="All of this entry's that are open.")
@flags.detach
async def refetch(ids: tuple[int, ...], entry: UUID | None, detach: bool) -> int:
    """Ask the endpoint for failed records again."""
    from app.capture.harvest.review import refetch_records
    from app.cli.job_runner import run_job

    return await run_job(lambda viewer: refetch_records(viewer, ids, entry), detach=detach)


@cli.command()
@click.argument("record_id", metavar="ID", type=_ID)
@click.argument("file", type=click.File("rb"))
@flags.detach
async def correct(record_id: int, file: BinaryIO, detach: bool) -> int:
    """Store the XML in FILE in a failed record's place. The original is kept."""
    from app.capture.harvest.corrections import MAX_BYTES
    from app.capture.harvest.review import correct_record
    from app.cli.job_runner import run_job

    xml = file.read(MAX_BYTES + 1)
    return await run_job(lambda viewer: correct_record(viewer, record_id, xml), detach=detach)


def _document(record: "FailedRecord") -> dict[str, Any]:
    return {
        "id": str(record.id),
        "entry": record.entry_id,
        "locator": record.locator,
        "identifier": record.identifier,
        "reason": record.reason,
        "status": record.status,
        "settledAt": record.settled_at,
    }
