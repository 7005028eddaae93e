"""The settings that administrators change while Perdure runs, its first set-up, and its public address."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import Field
from tortoise.transactions import in_transaction

from app.core.accounts.models import Role, User
from app.core.accounts.viewer import Viewer
from app.core.instance.models import InstanceSettings
from app.infra.db.sql import lock_until_commit
from app.infra.settings import settings
from app.infra.validation import Checked, checked

SERVE_LOCK = "serve.lock"


class InstanceSettingsFields(Checked):
    public_index_enabled: bool = Field(
        False, description="Whether people who are not signed in may list public entries and their snapshots."
    )
    public_entry_content_enabled: bool = Field(
        False,
        description="Whether people who are not signed in may read what public and unlisted entries hold.",
    )
    public_archive_submission_enabled: bool = Field(
        False, description="Whether people who are not signed in may submit things to archive."
    )


async def instance_settings() -> InstanceSettings:
    return await InstanceSettings.get()


async def update_instance_settings(viewer: Viewer, changes: Mapping[str, Any]) -> InstanceSettings:
    viewer.require_admin("change the instance's settings")
    if values := checked(InstanceSettingsFields, changes).model_dump(exclude_unset=True):
        await InstanceSettings.all().update(**values)
    return await instance_settings()


async def set_up_once() -> None:
    if await InstanceSettings.exists():
        return
    async with in_transaction():
        await lock_until_commit("instance set-up")
        if not await InstanceSettings.exists():
            await User.create(username="admin", role=Role.ADMIN)
            await InstanceSettings.create()


def public_url(asked_at: object = None) -> str:
    """What absolute links start with, with no closing slash. `asked_at` is a request's own origin."""
    given = settings()
    url = given.public_url or asked_at or served_url(given.home) or url_of(given.host, given.port)
    return str(url).rstrip("/")


def served_url(home: Path) -> str | None:
    """The address of this home's `serve`, if one runs. The lock is only read: taking it could block a start."""
    try:
        pid, url = (home / SERVE_LOCK).read_text().split()
        os.kill(int(pid), 0)
    except (OSError, ValueError):
        return None
    return url


def url_of(host: str, port: int) -> str:
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
