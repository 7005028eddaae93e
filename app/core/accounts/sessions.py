"""Signing in with a password, signing out, and changing one's own password."""

from tortoise import timezone
from tortoise.transactions import in_transaction

from app.core.accounts.credentials import end_sessions, hashed, issue
from app.core.accounts.models import Credential, CredentialKind, User, UserStatus
from app.core.accounts.names import find_user, folded
from app.core.accounts.passwords import hash_password, is_password
from app.core.accounts.viewer import Viewer
from app.infra.errors import Conflict, Forbidden
from app.infra.queue.rate_limits import RateLimit

PER_ACCOUNT = RateLimit("wrong passwords for one account", 10, 300)
PER_ADDRESS = RateLimit("wrong passwords from one address", 30, 300)


async def sign_in(username: str, password: str, address: str) -> tuple[User, str]:
    """Check a password, and give the user and the secret of their new session."""
    # The attempt is counted before the check, or guesses that are sent together would all be tried.
    await PER_ADDRESS.spend(address)
    await PER_ACCOUNT.spend(_account(username))
    user = await find_user(username)
    matches = await is_password(password, user.password_hash if user else None)
    secret = await _open_session(user) if user and matches else None
    if user is None or secret is None:
        raise Forbidden("The username or the password is wrong, or the account is disabled.")
    await PER_ADDRESS.refund(address)
    await forget_wrong_passwords(user)
    return user, secret


async def _open_session(user: User) -> str | None:
    async with in_transaction():
        # The password may have been changed while it was being checked.
        unchanged = User.filter(id=user.id, password_hash=user.password_hash, status=UserStatus.ACTIVE)
        user.last_sign_in_at = timezone.now()
        if not await unchanged.update(last_sign_in_at=user.last_sign_in_at):
            return None
        return await issue(user, CredentialKind.SESSION)


async def sign_out(viewer: Viewer, *, everywhere: bool = False) -> User:
    user = await User.get(id=viewer.require_user("sign out"))
    if everywhere:
        await end_sessions(user)
    elif viewer.credential_id:
        await Credential.filter(id=viewer.credential_id, kind=CredentialKind.SESSION).delete()
    return user


async def change_password(viewer: Viewer, current: str, new: str) -> User:
    """Change the viewer's password. `current` is ignored for a user who has no password yet."""
    user = await User.get(id=viewer.require_user("change your password"))
    if user.password_hash:
        await PER_ACCOUNT.spend(_account(user.username))
        if not await is_password(current, user.password_hash):
            raise Forbidden("That is not your current password.", "current_password")
        await forget_wrong_passwords(user)
    replacement = await hash_password(new, "new_password")
    async with in_transaction():
        unchanged = User.filter(id=user.id, password_hash=user.password_hash)
        if not await unchanged.update(password_hash=replacement):
            raise Conflict("Your password has just been changed by another request; sign in again.")
        await end_sessions(user, sparing=viewer)
    user.password_hash = replacement
    return user


async def forget_wrong_passwords(user: User) -> None:
    await PER_ACCOUNT.forget(_account(user.username))


def _account(username: str) -> str:
    """The rate limit's key for a username, known or not. It is hashed, since people mistype passwords there."""
    return hashed(folded(username))
