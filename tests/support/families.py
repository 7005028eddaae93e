"""Entries with files and children, made without a worker."""

from uuid import uuid4

from app.core.entries.creation import add_artifact
from app.core.entries.models import ArtifactRole, Entry
from app.infra.settings import settings
from app.infra.storage.store import keep
from tests.support.entries import stored_entry


async def plain_entry(owner, title, parent=None, **columns):
    entry = await stored_entry(owner)
    if parent:
        columns = {"parent_id": parent.id, "visibility": parent.visibility, **columns}
    await Entry.filter(id=entry.id).update(title=title, **columns)
    return await Entry.get(id=entry.id)


async def add_file(entry, path, content, media_type="text/plain", role=ArtifactRole.PRIMARY_MEDIA):
    file = settings().home / str(uuid4())
    file.write_bytes(content)
    artifact = await add_artifact(entry.id, keep(file), role=role, path=path, media_type=media_type)
    file.unlink()
    return artifact


def titles(connection):
    return [node["title"] for node in connection["nodes"]]


async def outcome(client, mutation, **values):
    """The payload of one of the mutations in graphql/."""
    (payload,) = (await client(mutation, input=values)).values()
    return payload


async def refusal(client, mutation, **values):
    (error,) = (await outcome(client, mutation, **values))["errors"]
    return error["code"]
