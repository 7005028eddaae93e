"""The archive's totals and settings."""

import strawberry

from app.accounts.viewer import Viewer
from app.api.graphql.kit.context import Info
from app.api.graphql.kit.derived import fields_of, given, input_type
from app.api.graphql.kit.fields import View, object_type, resolver
from app.api.graphql.kit.mutations import mutation
from app.api.graphql.kit.scalars import BigInt
from app.instance import stats
from app.instance.models import InstanceSettings
from app.instance.service import InstanceSettingsFields, instance_settings, update_instance_settings


@object_type("Totals of what you may see. Each is counted only when it is asked for.")
class StatsType(View[Viewer]):
    @resolver("How many sources there are.")
    async def sources(self) -> BigInt:
        return BigInt(await stats.count_sources(self.row))

    @resolver("How many entries there are, parts of others included.")
    async def entries(self) -> BigInt:
        return BigInt(await stats.count_entries(self.row))

    @resolver("How many pages have a snapshot.")
    async def pages(self) -> BigInt:
        return BigInt(await stats.count_pages(self.row))

    @resolver("How many snapshots there are.")
    async def snapshots(self) -> BigInt:
        return BigInt(await stats.count_snapshots(self.row))

    @resolver("How many changes of CONTENT there are.")
    async def changes(self) -> BigInt:
        return BigInt(await stats.count_changes(self.row))

    @resolver("The size of the stored files in bytes. Files with the same content count once.")
    async def stored_bytes(self) -> BigInt:
        return BigInt(await stats.stored_bytes(self.row))


@object_type("What administrators decide while Perdure runs.")
@fields_of(InstanceSettingsFields)
class InstanceSettingsType(View[InstanceSettings]):
    pass


@input_type("Changes to the settings. One that is left out stays as it is.", InstanceSettingsFields)
class InstanceSettingsUpdateInput:
    pass


@strawberry.type
class Query:
    @resolver("Totals of what you may see.")
    def stats(self, info: Info) -> StatsType:
        return StatsType(info.context.viewer)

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
