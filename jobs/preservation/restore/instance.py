"""Restores users, sources, the taxonomy and the settings. Call these functions inside a transaction."""

from datetime import timedelta
from itertools import count, filterfalse
from typing import Any

from msgspec.structs import asdict

from app.capture.sources.fields import SourceFields
from app.core.accounts.credentials import active_administrators, first_administrator
from app.core.accounts.models import Role, User, UserStatus
from app.core.accounts.users import UserFields
from app.core.instance.models import InstanceSettings
from app.core.sources.models import Source
from app.core.taxonomy.models import TaxonomyNode
from app.core.taxonomy.names import checked_name, checked_slug
from app.formats.ocfl.errors import DamagedObject
from app.infra.db.sql import fetch, lock_until_commit, statements
from app.infra.validation import checked
from app.preservation.replica.format import InstanceDocument, NodeRecord, SourceRecord, UserRecord

SQL = statements(__file__)


async def restore_instance(document: InstanceDocument) -> list[str]:
    """Restores the instance's records, and returns notes for the operator."""
    notes = await _restore_users(document.users)
    for source in document.sources:
        notes += await restore_source(source)
    # No schedule fires until the restore has ended, which sets these again.
    await Source.all().update(next_run_at=None)
    await _restore_taxonomy(document.taxonomy)
    await InstanceSettings.all().update(**asdict(document.settings))
    return notes


def user_columns(record: UserRecord) -> dict[str, Any]:
    values = {name: getattr(record, name) for name in UserFields.model_fields}
    return checked(UserFields, values).model_dump() | {"created_at": record.created_at}


async def _restore_users(records: list[UserRecord]) -> list[str]:
    """Restores each user with the copy's role and status, even if this home has a user of that name."""
    await lock_until_commit("users")
    first = await first_administrator()
    first_id, notes, passwordless = first.id, [], 0
    restored = {record.id: user_columns(record) for record in records}
    # Free the names of users who are in both the home and the copy, since they may have swapped names.
    for user in await User.filter(id__in=list(restored)):
        await User.filter(id=user.id).update(username=f"-{user.id.hex}")
    for user_id, values in restored.items():
        name = values["username"]
        namesake = await User.get_or_none(username=name)
        if namesake and namesake.id == first_id and not _administers(values):
            taken = {one["username"] for one in restored.values()}
            notes.append(await _rename_administrator(namesake, taken))
            namesake = None
        if namesake:  # It takes the restored id, which the copy's objects name.
            values |= {"password_hash": namesake.password_hash, "last_sign_in_at": namesake.last_sign_in_at}
            values["email"] = values["email"] or namesake.email
            await User.filter(id=namesake.id).update(username=f"-{namesake.id.hex}")
        if not await User.filter(id=user_id).update(**values):
            await User.create(id=user_id, **values)
        passwordless += await User.exists(id=user_id, password_hash__isnull=True) and not namesake
        if namesake:
            await fetch(SQL["hand_over"], namesake.id, user_id)
            await namesake.delete()
            if namesake.id == first_id:
                first_id = user_id
            else:
                notes.append(f"This home's user {name} was merged with the one in the copy.")
    if not await active_administrators().exists():
        raise DamagedObject("It has no active administrator, and would leave this home without one.")
    if administrator := await active_administrators().get_or_none(id=first_id):
        await keep_first(administrator)
    if passwordless:
        notes.append(f"Users restored without a password: {passwordless:,}. `perdure users` sets new ones.")
    return notes


def _administers(values: dict[str, Any]) -> bool:
    return (values["role"], values["status"]) == (Role.ADMIN, UserStatus.ACTIVE)


async def _rename_administrator(user: User, taken: set[str]) -> str:
    taken = taken | {name for (name,) in await User.all().values_list("username")}
    name = next(filterfalse(taken.__contains__, (f"{user.username[:56]}-{n}" for n in count(2))))
    await User.filter(id=user.id).update(username=name)
    return (
        f"This home's administrator is now called {name}, "
        f"since the copy's user {user.username} is not an active administrator."
    )


async def keep_first(administrator: User) -> None:
    """Keeps this administrator the oldest, since the command line and the admin token act as that one."""
    if (oldest := await first_administrator()).id != administrator.id:
        await User.filter(id=administrator.id).update(created_at=oldest.created_at - timedelta(seconds=1))


async def restore_source(record: SourceRecord) -> list[str]:
    given = {name: value for name, value in asdict(record).items() if name in SourceFields.model_fields}
    fields = checked(SourceFields, given)
    values = fields.model_dump(include=set(given))
    values |= {"kind": fields.kind, "created_at": record.created_at}
    source = await Source.get_or_none(code=fields.code)
    if source is None:
        source = await Source.create(**values)
    elif source.start_urls or source.base_url:
        return [f"The source {source.code} is already set up in this home, and keeps its settings."]
    else:
        await source.update_from_dict(values).save()
    secrets = {
        "credentials": record.had_credentials and not source.credentials,
        "webhook": record.had_webhook and not source.webhook,
    }
    lost = " and ".join(name for name, is_lost in secrets.items() if is_lost)
    return [f"The source {source.code} has lost its {lost}, since a copy holds no secret."] if lost else []


async def _restore_taxonomy(records: list[NodeRecord]) -> None:
    await lock_until_commit("taxonomy")
    nodes: dict[Any, TaxonomyNode] = {}
    for record in records:
        if record.parent_id and record.parent_id not in nodes:
            raise DamagedObject(f"The taxonomy node {record.id} has no parent before it.")
        node = nodes[record.id] = await restore_node(record, nodes.get(record.parent_id))
        await TaxonomyNode.filter(id=node.id).update(name=checked_name(record.name))


async def restore_node(record: NodeRecord, parent: TaxonomyNode | None) -> TaxonomyNode:
    """Returns the home's node with the same id or path, or else creates the node."""
    name = checked_name(record.name)
    path = f"{parent.path if parent else ''}/{checked_slug(record.slug, name)}"
    return (
        await TaxonomyNode.get_or_none(id=record.id)
        or await TaxonomyNode.get_or_none(path=path)
        or await TaxonomyNode.create(id=record.id, parent=parent, name=name, slug=record.slug, path=path)
    )
