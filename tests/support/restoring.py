"""Loses an archive, restores it, and says what it holds."""

import hashlib
import json
import shutil

from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.instance.service import set_up_once
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.writer import Content, write_version
from app.infra.db.sql import fetch
from app.infra.settings import settings
from app.preservation.replica.format import ENTRY_FILE, object_id_of
from app.preservation.replica.start import start_replication
from app.preservation.restore import start_restore
from tests.support.workers import finished

# Each table, without the columns that only one database knows.
_COMPARED = {
    "entry": "source_id job_id",
    "identity": "",
    "artifact": "id indexed_at",
    "loan": "id read_by",
    "filing": "id",
    "taxonomy_node": "",
    "account": "password_hash",
    "source": "id credentials webhook next_run_at",
    "instance_settings": "id",
    "failed_record": "id",
    "capture": "artifact_id source_id original_id",
    "snapshot": "source_id page_id document_id",
    "change": "source_id page_id found_by found_at",
    "site_edit": "source_id",
}


async def holdings():
    found = {}
    for table, left_out in _COMPARED.items():
        rows = await fetch(
            f"SELECT (to_jsonb(t) - $1::text[])::text FROM {table} t ORDER BY 1", left_out.split()
        )
        found[table] = [row for (row,) in rows]
    found["jobs"] = await fetch(
        "SELECT e.id, s.code, j.kind, j.status, j.options::text, j.owner_id, "
        "ARRAY(SELECT (locator, status, error)::text "
        "FROM job_item WHERE job_id = j.id AND (status = 'FAILED' OR entry_id = e.id) ORDER BY 1) "
        "FROM entry e JOIN job j ON j.id = e.job_id JOIN source s ON s.id = e.source_id ORDER BY 1"
    )
    found["titles"] = await fetch(
        "SELECT s.id, title, snippet FROM snapshot s JOIN document d ON d.id = document_id ORDER BY 1"
    )
    return found


async def replicate(viewer, copy):
    job = await finished(await start_replication(viewer, copy))
    assert job.status == "SUCCEEDED", job.error


async def lose_everything():
    """Gives the administrator of the new, empty archive."""
    tables = await fetch(
        "SELECT tablename FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'tortoise_migrations'"
    )
    deletions = "".join(f'DELETE FROM "{table}";' for (table,) in tables)
    await fetch(f"DO $$ BEGIN SET LOCAL session_replication_role = replica; {deletions} END $$")
    for folder in ("blobs", "claims"):
        shutil.rmtree(settings().home / folder, ignore_errors=True)
    await set_up_once()
    return Viewer.of(await first_administrator())


async def restore(viewer, copy, *arguments, status="SUCCEEDED"):
    job = await finished(await start_restore(viewer, copy, *arguments))
    assert job.status == status, job.error
    return job


def fingerprint(copy):
    return {
        path: (path.stat().st_mtime_ns, path.is_file() and hashlib.sha256(path.read_bytes()).digest())
        for path in copy.rglob("*")
    }


def content_of(copy, object_id, path):
    folder = StorageRoot.open(copy).folder_of(object_id)
    inventory = current_inventory(folder)
    return inventory.content_file(folder, inventory.files()[path])


def tamper(copy, entry, change, path=ENTRY_FILE):
    """Change a document in a new version, so that every digest is right."""
    object_id = entry if isinstance(entry, str) else object_id_of(entry.id)
    document = json.loads(content_of(copy, object_id, path).read_bytes())
    change(document)
    files = {path: Content.of_bytes(json.dumps(document).encode())}
    write_version(StorageRoot.open(copy), object_id, lambda: files, "Edited", keep=lambda _: True)
