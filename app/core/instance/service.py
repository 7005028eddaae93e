"""Reading and changing what administrators decide while Perdure runs."""

from collections.abc import Mapping
from typing import Any

from pydantic import Field

from app.core.accounts.viewer import Viewer
from app.core.instance.models import InstanceSettings
from app.infra.validation import Checked, checked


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
