"""The instance's settings."""

import strawberry

from app.api.graphql.kit.context import Info
from app.api.graphql.kit.fields import View, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.pydantic_types import fields_of, given, input_type
from app.core.instance.models import InstanceSettings
from app.core.instance.service import InstanceSettingsFields, instance_settings, update_instance_settings


@object_type("What administrators decide while Perdure runs.")
@fields_of(InstanceSettingsFields)
class InstanceSettingsType(View[InstanceSettings]):
    pass


@input_type("Changes to the settings. One that is left out stays as it is.", InstanceSettingsFields)
class InstanceSettingsUpdateInput:
    pass


@strawberry.type
class Query:
    @resolver("The instance's settings. Anybody may read them, to know what is open without signing in.")
    async def instance_settings(self) -> InstanceSettingsType:
        return InstanceSettingsType(await instance_settings())


@strawberry.type
class Mutation:
    @mutation("Change the instance's settings. For administrators.")
    async def instance_settings_update(
        self, info: Info, input: InstanceSettingsUpdateInput
    ) -> InstanceSettingsType:
        changes = given(input, InstanceSettingsFields)
        return InstanceSettingsType(await update_instance_settings(info.context.viewer, changes))
