"""What a new archive starts with."""

from tortoise.transactions import in_transaction

from app.core.accounts.models import Role, User
from app.core.instance.models import InstanceSettings
from app.infra.db.sql import lock_until_commit


async def set_up_once() -> None:
    if await InstanceSettings.exists():
        return
    async with in_transaction():
        await lock_until_commit("instance set-up")
        if not await InstanceSettings.exists():
            await User.create(username="admin", role=Role.ADMIN)
            await InstanceSettings.create()
