import re
import secrets
import signal
import sys
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Any
from uuid import UUID

import click

from app.cli import output
from app.cli.command import group
from app.infra.errors import Invalid
from app.infra.text_files import evident_encoding, saved_text

if TYPE_CHECKING:
    from app.core.accounts.models import Credential, User
    from app.core.accounts.viewer import Viewer

_LINE_BYTES = 65_536  # Far more than the longest password.

_username = click.argument("username")
_email = click.option("--email", help="Their e-mail address; an empty one clears it.")
_role = click.option(
    "--role", type=click.Choice(["ADMIN", "USER"], case_sensitive=False), help="What they may do."
)
_generate = click.option("--generate", is_flag=True, help="Make a password up, and print it.")


@group()
def cli() -> None:
    """Manage users, their passwords and their API tokens."""


@cli.command("list")
async def list_() -> None:
    """List the users."""
    from app.cli.runner import administrator
    from app.core.accounts.users import list_users

    async with administrator() as viewer:
        users = await list_users(viewer).rows.order_by("username")
    rows: list[list[object]] = [
        [u.username, u.role, u.status, u.email, output.moment(u.last_sign_in_at)] for u in users
    ]
    output.result(
        {"total": len(users), "users": [_document(user) for user in users]},
        lambda: output.table(["Username", "Role", "Status", "E-mail", "Last sign-in"], rows),
    )


@cli.command()
@_username
@_email
@_role
@_generate
async def create(generate: bool, **fields: str | None) -> None:
    """Create a user. The password is asked for, or read from standard input."""
    from app.cli.runner import administrator
    from app.core.accounts.users import create_user

    password = _new_password(generate)
    async with administrator() as viewer:
        _report(
            await create_user(viewer, _given(fields), password), "Created", password if generate else None
        )


@cli.command()
@click.argument("name", metavar="USERNAME")
@click.option("--username", help="A new username.")
@_email
@_role
async def update(name: str, **fields: str | None) -> None:
    """Change a user."""
    if not (changes := _given(fields)):
        raise Invalid("There is nothing to change; `perdure users update --help` lists the flags.")
    _report(await _update(name, changes), "Changed")


@cli.command()
@_username
async def disable(username: str) -> None:
    """End a user's access at once. What they own stays."""
    _report(await _update(username, {"status": "DISABLED"}), "Disabled")


@cli.command()
@_username
async def enable(username: str) -> None:
    """Let a disabled user in again."""
    _report(await _update(username, {"status": "ACTIVE"}), "Enabled")


@cli.command("reset-password")
@_username
@_generate
async def reset_password(username: str, generate: bool) -> None:
    """Replace a password, and end the user's sessions.

    The new one is asked for, or read from standard input.
    """
    password = _new_password(generate)
    _report(await _update(username, {}, password), "Set the password of", password if generate else None)


@cli.command()
@_username
@click.option("--heir", metavar="USERNAME", help="Who takes over their entries and jobs.")
async def delete(username: str, heir: str | None) -> None:
    """Delete a user."""
    from app.core.accounts.users import user_named
    from app.core.user_deletion import delete_user

    async with _managing(username) as (viewer, user):
        heir_id = (await user_named(viewer, heir)).id if heir else None
        _report(await delete_user(viewer, user.id, heir_id), "Deleted")


@cli.command()
@_username
async def tokens(username: str) -> None:
    """List a user's API tokens."""
    from app.core.accounts.tokens import list_tokens

    async with _managing(username) as (viewer, user):
        found = await list_tokens(viewer, user.id)
    rows: list[list[object]] = [
        [t.id, t.name, *map(output.moment, (t.created_at, t.last_used_at, t.expires_at))] for t in found
    ]
    output.result(
        {"total": len(found), "tokens": [_token_document(token) for token in found]},
        lambda: output.table(
            ["Id", "Name", "Created", "Last used", "Expires"],
            rows,
            if_empty="No tokens; `perdure users create-token USERNAME NAME` makes one.",
        ),
    )


@cli.command("create-token")
@_username
@click.argument("name")
async def create_token(username: str, name: str) -> None:
    """Make an API token, and print it this once."""
    from app.core.accounts.tokens import create_token

    async with _managing(username) as (viewer, user):
        token = await create_token(viewer, name, user.id)
    output.result(_token_document(token) | {"secret": token.secret}, str(token.secret))


@cli.command("revoke-token")
@click.argument("token_id", metavar="ID", type=click.UUID)
async def revoke_token(token_id: UUID) -> None:
    """Revoke an API token."""
    from app.cli.runner import administrator
    from app.core.accounts.tokens import revoke_token

    async with administrator() as viewer:
        token = await revoke_token(viewer, token_id)
    output.result(_token_document(token), f"Revoked the token {token.name}.")


@asynccontextmanager
async def _managing(username: str) -> AsyncIterator[tuple["Viewer", "User"]]:
    from app.cli.runner import administrator
    from app.core.accounts.users import user_named

    async with administrator() as viewer:
        yield viewer, await user_named(viewer, username)


async def _update(username: str, changes: dict[str, str], password: str | None = None) -> "User":
    from app.core.accounts.users import update_user

    async with _managing(username) as (viewer, user):
        return await update_user(viewer, user.id, changes, password)


def _new_password(generate: bool) -> str:
    """Reads a new password. It is never an argument, which the process list and shell history would show."""
    if generate:
        return secrets.token_urlsafe(15)
    if not sys.stdin.isatty():
        if password := _piped_line():
            return password
        raise Invalid("There is no password on standard input; pipe one in, or pass --generate.")
    # The command's own handler would wait for the event loop, which the prompt holds up.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        return str(click.prompt("Password", hide_input=True, confirmation_prompt=True, err=True))
    finally:
        signal.signal(signal.SIGINT, handler)


def _piped_line() -> str:
    data = sys.stdin.buffer.readline(_LINE_BYTES)
    if evident_encoding(data) not in (None, "utf-8-sig"):  # There a line does not end at a byte of its own.
        data += sys.stdin.buffer.read(_LINE_BYTES - len(data))
    return re.split(r"[\r\n]", saved_text(data), maxsplit=1)[0]


def _given(fields: dict[str, str | None]) -> dict[str, str]:
    return {name: value for name, value in fields.items() if value is not None}


def _report(user: "User", did: str, password: str | None = None) -> None:
    told = f" The password is {password}" if password else ""
    output.result(_document(user) | _given({"password": password}), f"{did} {user.username}.{told}")


def _document(user: "User") -> dict[str, Any]:
    shown = {name: getattr(user, name) for name in ("id", "username", "email", "role", "status")}
    return shown | {"createdAt": user.created_at, "lastSignInAt": user.last_sign_in_at}


def _token_document(token: "Credential") -> dict[str, Any]:
    times = {"createdAt": token.created_at, "lastUsedAt": token.last_used_at, "expiresAt": token.expires_at}
    return {"id": token.id, "name": token.name, **times}
