"""The context of every resolver: the viewer, and loaders that batch many look-ups into one query."""

from collections.abc import Awaitable, Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import strawberry
from tortoise import Model

from app.core.accounts.viewer import Viewer
from app.core.jobs.subscriptions import JobWatcher
from app.core.visibility import Access, visible, visible_entry_ids
from app.index.changes.subscriptions import ChangeWatcher
from app.infra.db.batches import batched
from app.infra.parsers.pool import ParserPool

M = TypeVar("M", bound=Model)
V = TypeVar("V")

# Pass this as `access` to load a row without a check. Its key must come from a row that the viewer
# may see, such as an entry's `source_id`, and never from the client.
UNCHECKED = None


@dataclass(eq=False)
class Context:
    viewer: Viewer
    job_watcher: JobWatcher | None = None
    change_watcher: ChangeWatcher | None = None
    parsers: ParserPool | None = None
    # Sets or clears the session cookie. None where the reply cannot or must not carry one.
    set_session: Callable[[str | None], None] | None = None
    connection_params: dict[str, Any] = field(default_factory=dict)
    is_subscriber: bool = False

    def batch(
        self, name: Hashable, key: Hashable, fetch: Callable[[list[Any]], Awaitable[Mapping[Any, V]]]
    ) -> Awaitable[V]:
        """Returns the value for `key`. Concurrent calls with the same `name` share one call of `fetch`."""
        # A user's subscriptions wake at the same event and ask the same things, so they share batches.
        among = self.viewer if self.is_subscriber else self
        return batched((among, name), key, fetch)

    async def load(self, model: type[M], key: Hashable, access: Access | None = Access.INDEX) -> M | None:
        """Returns the row with this primary key, or None if there is none that the viewer may see."""
        if access is not UNCHECKED and not hasattr(model, "ENTRY_COLUMNS"):
            raise TypeError(
                f"{model.__name__} has no visibility rule; give it ENTRY_COLUMNS, or pass UNCHECKED."
            )

        async def fetch(keys: list[Any]) -> dict[Any, M | None]:
            rows = model.all() if access is None else visible(model, self.viewer, access)
            return dict.fromkeys(keys) | {row.pk: row for row in await rows.filter(pk__in=keys)}

        return None if key is None else await self.batch((model, access), key, fetch)

    async def require(self, model: type[M], key: Hashable, access: Access | None = Access.INDEX) -> M:
        """Loads a row that a foreign key guarantees, and raises if it is missing or hidden."""
        row = await self.load(model, key, access)
        if row is None:
            raise LookupError(f"{model.__name__} {key} has gone")
        return row

    async def allows(self, row: Model, access: Access) -> bool:
        """Returns whether the viewer also has this access to a row that is already loaded."""

        async def fetch(keys: list[Any]) -> dict[Any, bool]:
            rows = visible(type(row), self.viewer, access).filter(id__in=keys)
            return dict.fromkeys(keys, False) | {key: True for (key,) in await rows.values_list("id")}

        if visible_entry_ids(self.viewer, access) is None:
            return True
        return await self.batch(("allows", type(row), access), row.pk, fetch)


Info = strawberry.Info[Context, None]
