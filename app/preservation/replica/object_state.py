"""Works out from the database what an object should hold."""

import hashlib
import json
import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from typing import Any, TypeVar
from uuid import UUID

import msgspec
from asyncpg import Record
from tortoise import Tortoise
from tortoise.transactions import in_transaction

from app.core.accounts.models import User
from app.core.instance.service import instance_settings
from app.core.jobs.checkpoints import Checkpoint
from app.core.jobs.models import Job, JobKind
from app.core.sources.credentials import credential_names
from app.core.sources.models import Source
from app.core.taxonomy.models import TaxonomyNode
from app.formats.ocfl.writer import Content
from app.infra.db.sql import fetch, fetch_value, statements
from app.infra.settings import settings
from app.infra.storage.store import blob_path
from app.preservation.replica import format as fmt

T = TypeVar("T")

SQL = statements(__file__)
_AS_OF_ONE_MOMENT = "SET TRANSACTION ISOLATION LEVEL REPEATABLE READ"
_JSON_COLUMNS = ("metadata", "detail", "request")


class ObjectState:
    """The files that an object's next version should hold. `present` has the SHA-512 of each current file."""

    def __init__(self, present: Mapping[str, str], spools: ExitStack) -> None:
        self.files: dict[str, Content] = {}
        self.kept: set[str] = set()
        self.loans: list[fmt.LoanRecord] = []
        self._present, self._spools = present, spools

    async def of_instance(self, archive_id: UUID) -> None:
        async with in_transaction():
            await fetch(_AS_OF_ONE_MOMENT)
            users, sources, nodes = await User.all(), await Source.all(), await TaxonomyNode.all()
            switches = await instance_settings()
        document = fmt.InstanceDocument(
            fmt.FORMAT,
            archive_id,
            _of_model(fmt.SettingsRecord, switches),
            [_of_model(fmt.UserRecord, user) for user in sorted(users, key=lambda user: user.username)],
            [_of_source(source) for source in sorted(sources, key=lambda one: one.code)],
            [_of_model(fmt.NodeRecord, node) for node in sorted(nodes, key=lambda node: node.path)],
        )
        self.files[fmt.INSTANCE_FILE] = Content.of_bytes(fmt.as_document(document))

    async def of_entry(self, root_id: UUID) -> None:
        async with in_transaction():
            await fetch(_AS_OF_ONE_MOMENT)
            if family := await fetch(SQL["family"], root_id):
                await self._add_family(family)
                await self._add_job(family[0]["job_id"], root_id)
            elif not await fetch_value(SQL["is_deleted"], root_id):
                # The database lacks the entry but did not delete it, so the copy keeps it.
                self.kept.update(self._present)

    async def _add_family(self, family: list[Record]) -> None:
        ids = [row["id"] for row in family]
        artifacts = await _by_entry("artifacts", ids, lambda row: self._artifact(row, ids[0]))
        loans = await _by_entry("loans", ids, self._loan)
        filings = await _by_entry("filings", ids, lambda row: _of_row(fmt.FilingRecord, row))
        entries = [
            _of_row(fmt.EntryRecord, row, artifacts=artifacts[id], loans=loans[id], filings=filings[id])
            for id, row in zip(ids, family, strict=True)
        ]
        self.files[fmt.ENTRY_FILE] = Content.of_bytes(fmt.as_document(fmt.EntryDocument(fmt.FORMAT, entries)))
        await self._add_lines(fmt.FAILED_RECORDS_FILE, fmt.HarvestFailure, "failed_records", ids)

    def _artifact(self, row: Record, root_id: UUID) -> fmt.ArtifactRecord:
        file = fmt.artifact_file(row["path"], None if row["entry_id"] == root_id else row["entry_id"])
        self.files[file] = Content.of_file(blob_path(row["sha256"]), sha256=row["sha256"])
        return _of_row(fmt.ArtifactRecord, row, file=file)

    def _loan(self, row: Record) -> fmt.LoanRecord:
        objects = [fmt.object_id_of(row["lender_id"]), fmt.shared_id_of(row["sha256"])]
        self.loans.append(_of_row(fmt.LoanRecord, row, objects=objects))
        return self.loans[-1]

    async def _add_job(self, job_id: int | None, root_id: UUID) -> None:
        job = await Job.get_or_none(id=job_id) if job_id else None
        if job is None:
            self.kept.update((fmt.JOB_FILE, fmt.ITEMS_FILE, fmt.EVENTS_FILE))
            return
        is_shared = job.kind is JobKind.ARCHIVE and job.options.get("requested") != 1
        file_lost = bool(Checkpoint.of(job).file_lost)
        outcome = None if is_shared else _of_model(fmt.JobOutcome, job, file_lost=file_lost)
        record = fmt.as_document(
            fmt.JobRecord(job.kind, job.name, job.owner_id, job.options, job.created_at, outcome)
        )
        self.files[fmt.JOB_FILE] = Content.of_bytes(record)
        if is_shared:
            await self._add_lines(fmt.ITEMS_FILE, fmt.ItemRecord, "own_items", job.id, root_id)
            return
        await self._add_lines(fmt.EVENTS_FILE, fmt.EventRecord, "events", job.id)
        if job.cleaned_at and self._present.get(fmt.JOB_FILE) == hashlib.sha512(record).hexdigest():
            self.kept.add(fmt.ITEMS_FILE)  # The copy has the items that the cleanup removed.
        elif job.kind is JobKind.IMPORT:
            await self._add_lines(fmt.ITEMS_FILE, fmt.ItemRecord, "imported_items", job.id, root_id)
        else:
            await self._add_lines(fmt.ITEMS_FILE, fmt.ItemRecord, "items", job.id)

    async def _add_lines(self, path: str, shape: type[msgspec.Struct], query: str, *arguments: Any) -> None:
        """Adds a query's rows as a JSON Lines file.

        They go through a temporary file, as there may be millions.
        """
        spool = self._spools.enter_context(tempfile.TemporaryFile(dir=settings().home))  # noqa: SIM115
        digest = hashlib.sha256()
        async with Tortoise.get_connection("default").acquire_connection() as connection:
            rows = connection.cursor(
                SQL[query], *arguments, prefetch=20 if shape is fmt.HarvestFailure else 1000
            )
            async for row in rows:
                spool.write(line := fmt.as_line(_of_row(shape, row)))
                digest.update(line)

        def chunks() -> Iterator[bytes]:
            spool.seek(0)
            yield from iter(lambda: spool.read(1 << 20), b"")

        if spool.tell():
            self.files[path] = Content({"sha256": digest.hexdigest()}, chunks)


async def _by_entry(query: str, ids: list[UUID], make: Callable[[Record], T]) -> dict[UUID, list[T]]:
    found = defaultdict(list)
    for row in await fetch(SQL[query], ids):
        found[row["entry_id"]].append(make(row))
    return found


def _of_row(shape: type[T], row: Record, **others: Any) -> T:
    values = {**row, **others}
    values |= {name: json.loads(values[name]) for name in _JSON_COLUMNS if isinstance(values.get(name), str)}
    return shape(**{name: values[name] for name in shape.__annotations__})


def _of_source(source: Source) -> fmt.SourceRecord:
    had = {"had_credentials": credential_names(source) is not None, "had_webhook": bool(source.webhook)}
    return _of_model(fmt.SourceRecord, source, **had)


def _of_model(shape: type[T], model: object, **others: Any) -> T:
    """Builds a record from only the fields that the format names, so a new secret column stays out."""
    return shape(
        **{name: getattr(model, name) for name in shape.__annotations__ if name not in others}, **others
    )
