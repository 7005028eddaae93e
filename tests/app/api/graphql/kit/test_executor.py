"""Our executor must answer exactly as the stock one does."""

import pytest
import strawberry
from strawberry.extensions import FieldExtension, SchemaExtension

from app.api.graphql.kit.executor import Executor


@strawberry.type
class Row:
    number: int
    note: str | None

    @strawberry.field
    def share(self) -> int | None:
        return 12 // self.number

    @strawberry.field
    def strict_share(self) -> int:
        return 12 // self.number

    @strawberry.field
    async def late(self) -> int:
        return -self.number


@strawberry.type
class Query:
    @strawberry.field
    def rows(self, numbers: list[int | None]) -> list[Row | None]:
        return [None if n is None else Row(number=n, note="odd" if n % 2 else None) for n in numbers]


SHORT, GENERAL = strawberry.Schema(Query, execution_context_class=Executor), strawberry.Schema(Query)


@pytest.mark.parametrize("numbers", ["[]", "[1, 3]", "[1, 2, 3]", "[3, 0, 1]", "[1, null]"])
async def test_lists_with_nulls_and_faults_are_answered_alike(numbers):
    for selection in (
        "number note",
        "a: share b: number",
        "number strictShare",
        "number late __typename",
        "... on Row { note } number @skip(if: true)",
        "number @include(if: false)",
    ):
        query = f"{{ rows(numbers: {numbers}) {{ {selection} }} }}"
        short, general = await SHORT.execute(query), await GENERAL.execute(query)
        assert general.data is not None
        assert repr(short.data) == repr(general.data)
        assert [e.formatted for e in short.errors or ()] == [e.formatted for e in general.errors or ()]


class Nobody(strawberry.BasePermission):
    message = "Closed."

    def has_permission(self, source, info, **arguments):
        return False


class Capitals(FieldExtension):
    def resolve(self, next_, source, info, **arguments):
        return next_(source, info, **arguments).upper()


class Reversed(SchemaExtension):
    def resolve(self, next_, source, info, *args, **arguments):
        value = next_(source, info, *args, **arguments)
        return value[::-1] if isinstance(value, str) else value


@strawberry.type
class Guarded:
    plain: str = "plain"
    secret: str | None = strawberry.field(default="secret", permission_classes=[Nobody])
    loud: str = strawberry.field(default="loud", extensions=[Capitals()])

    @strawberry.field(permission_classes=[Nobody])
    def computed(self) -> str | None:
        return "computed"


@pytest.mark.parametrize("preloaded", [{}, {"plain": "plain", "secret": "secret", "loud": "loud"}])
async def test_permission_classes_and_extensions_run(preloaded):
    row = Guarded()
    row.preloaded = preloaded
    schema = strawberry.Schema(Guarded, execution_context_class=Executor)
    result = await schema.execute("{ plain secret loud computed }", root_value=row)
    assert result.data == {"plain": "plain", "secret": None, "loud": "LOUD", "computed": None}
    assert [error.message for error in result.errors] == ["Closed.", "Closed."]

    hooked = strawberry.Schema(Guarded, execution_context_class=Executor, extensions=[Reversed])
    assert (await hooked.execute("{ plain }", root_value=row)).data == {"plain": "nialp"}
