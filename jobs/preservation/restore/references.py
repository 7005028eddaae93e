"""Finds the users, sources and taxonomy nodes that an entry names, and creates any that are missing."""

from dataclasses import dataclass, field
from uuid import UUID, uuid4

from msgspec.structs import replace

from app.capture.sources.service import source_for_job
from app.core.accounts.credentials import first_administrator
from app.core.accounts.models import User, UserStatus
from app.core.sources.models import Source
from app.core.taxonomy.models import TaxonomyNode
from app.infra.db.sql import lock_until_commit
from app.preservation.replica.format import FilingRecord, InstanceDocument, NodeRecord
from jobs.preservation.restore.instance import keep_first, restore_node, restore_source, user_columns


@dataclass
class References:
    """Resolves references within one object's transaction.

    If the instance's object is lost, placeholders keep the ids until it is restored.
    """

    instance: InstanceDocument | None
    notes: list[str] = field(default_factory=list)
    _users: dict[UUID, UUID] = field(default_factory=dict)

    async def user(self, user_id: UUID) -> UUID:
        if user_id not in self._users:
            is_here = await User.exists(id=user_id)
            self._users[user_id] = user_id if is_here else await self._missing_user(user_id)
        return self._users[user_id]

    async def _missing_user(self, user_id: UUID) -> UUID:
        first = await first_administrator()
        if self.instance is None:
            await User.create(id=user_id, username=f"lost-{user_id.hex}", status=UserStatus.DISABLED)
            self.notes.append(f"The disabled user lost-{user_id.hex} stands in for one whose name is lost.")
            return user_id
        record = next((user for user in self.instance.users if user.id == user_id), None)
        if record and not await User.exists(username=user_columns(record)["username"]):
            await User.create(id=user_id, **user_columns(record))
            await keep_first(first)
            self.notes.append(f"The user {record.username} is back, without a password.")
            return user_id
        if record is None or (record.username, record.role, record.status) != (
            first.username,
            first.role,
            first.status,
        ):
            self.notes.append(
                f"The user {user_id} is not in this home, so {first.username} takes their place."
            )
        return first.id

    async def source(self, code: str) -> Source:
        if source := await Source.get_or_none(code=code):
            return source
        record = next((s for s in self.instance.sources if s.code == code), None) if self.instance else None
        if record is None:
            self.notes.append(f"The source {code} was created anew, without its settings.")
            return await source_for_job(code)
        self.notes += await restore_source(replace(record, schedule=None))
        if record.schedule:
            self.notes.append(f"The source {code} is back without its schedule, `{record.schedule}`.")
        return await Source.get(code=code)

    async def node(self, filing: FilingRecord) -> TaxonomyNode | None:
        await lock_until_commit("taxonomy")
        nodes = TaxonomyNode.all()
        if node := await nodes.get_or_none(id=filing.node_id) or await nodes.get_or_none(path=filing.path):
            return node
        if not (line := self._line_to(filing)):
            self.notes.append(f"The taxonomy no longer has {filing.path}, so nothing is filed there.")
        for record in line:
            node = await restore_node(record, node)
        return node

    def _line_to(self, filing: FilingRecord) -> list[NodeRecord]:
        """Returns the filing's node and its ancestors, from the top down."""
        if self.instance is None:
            *above, last = filing.path.strip("/").split("/")
            named = [*((uuid4(), slug) for slug in above), (filing.node_id, last)]
            return [NodeRecord(node_id, None, slug, slug, "") for node_id, slug in named]
        own = next((node for node in self.instance.taxonomy if node.id == filing.node_id), None)
        return [n for n in self.instance.taxonomy if own and f"{own.path}/".startswith(f"{n.path}/")]
