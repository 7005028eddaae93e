import pytest
from graphql import build_schema, get_introspection_query, parse, validate

from app.api.graphql.execute import schema_text
from tests.support.api import CONTRACT, OPERATIONS

PUBLISHED = (CONTRACT / "schema.graphql").read_text()
SCHEMA = build_schema(PUBLISHED)


def test_the_published_schema_is_the_one_served():
    assert schema_text() == PUBLISHED, "run `perdure schema > graphql/schema.graphql`"


def test_every_type_field_argument_and_value_is_described():
    parts = {}
    for name, kind in SCHEMA.type_map.items():
        if not name.startswith("__"):
            parts[name] = kind
            for member, part in (getattr(kind, "fields", {}) | getattr(kind, "values", {})).items():
                parts[f"{name}.{member}"] = part
                parts |= {f"{name}.{member}({a})": given for a, given in getattr(part, "args", {}).items()}
    assert {"Query.search(query)", "JobStatus.QUEUED", "CrawlStartInput.url"} <= set(parts)
    assert [name for name, part in parts.items() if not part.description] == []


def test_the_contract_folder_holds_no_python_to_hide_graphql_core():
    assert list(CONTRACT.rglob("*.py")) == []


@pytest.mark.parametrize("file", OPERATIONS)
def test_the_named_operations_are_valid(file):
    assert validate(SCHEMA, parse(OPERATIONS[file])) == []


def test_every_mutation_takes_one_input_and_gives_its_errors_as_data():
    for name, mutation in SCHEMA.mutation_type.fields.items():
        stem = name[0].upper() + name[1:]
        arguments = {given: str(argument.type) for given, argument in mutation.args.items()}
        assert arguments == (
            {} if name in ("replicateStart", "upgradeStart") else {"input": f"{stem}Input!"}
        ), name
        assert str(mutation.type) == f"{stem}Payload!"
        assert str(mutation.type.of_type.fields["errors"].type) == "[UserError!]!", name


async def test_tools_can_read_the_whole_schema(api):
    described = await api.stranger(get_introspection_query())
    assert "Snapshot" in {kind["name"] for kind in described["__schema"]["types"]}
