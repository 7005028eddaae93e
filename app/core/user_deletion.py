"""Deletes a user, and passes their entries and jobs to an heir."""

from uuid import UUID

from tortoise.transactions import in_transaction

from app.core.accounts.models import User
from app.core.accounts.users import USERS_LOCK, get_user, require_another_administrator
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobStatus
from app.infra.db.sql import lock_until_commit
from app.infra.errors import Conflict, Invalid
from app.infra.preconditions import Expected, require_unchanged


async def delete_user(
    viewer: Viewer, user_id: UUID, heir_id: UUID | None = None, expected: Expected = None
) -> User:
    viewer.require_admin("delete users")
    async with in_transaction():
        await lock_until_commit(USERS_LOCK)
        user = await get_user(viewer, user_id)
        await require_another_administrator(user)
        await User.select_for_update().get(id=user.id)  # This lock keeps new entries and jobs from the user.
        owned = await holdings(user)
        require_unchanged(expected, {"username": user.username, **owned})
        if heir_id:
            await _hand_over(user, await get_user(viewer, heir_id, "heir"))
        elif any(owned.values()):
            raise Conflict(
                f"{user.username} owns entries or jobs; name an heir to take them, or disable the user instead.",
                "heir",
            )
        await User.filter(id=user.id).delete()
    return user


async def holdings(user: User) -> dict[str, int]:
    """Count the entries and jobs that a user owns."""
    return {
        "entry_count": await Entry.filter(owner_id=user.id).count(),
        "job_count": await Job.filter(owner_id=user.id).count(),
    }


async def _hand_over(user: User, heir: User) -> None:
    if heir.id == user.id:
        raise Invalid("The heir should be another user.", "heir")
    jobs = Job.filter(owner_id=user.id)
    # A running job's worker would go on making entries for the deleted user.
    if any(job.status is JobStatus.RUNNING for job in await jobs.select_for_update().only("id", "status")):
        raise Conflict(f"{user.username} has a running job; pause or cancel it, or wait until it ends.")
    await jobs.update(owner_id=heir.id)
    await Entry.filter(owner_id=user.id).update(owner_id=heir.id)
