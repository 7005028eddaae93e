"""Prints the published schema as TypeScript declarations, against which the console's JSDoc is checked."""

from pathlib import Path

import graphql

SCALARS = {"Int": "number", "Float": "number", "BigInt": "number", "Boolean": "boolean", "JSON": "any"}


def written(kind):
    if isinstance(kind, graphql.GraphQLNonNull):
        return written(kind.of_type).removesuffix(" | null")
    if isinstance(kind, graphql.GraphQLList):
        return f"({written(kind.of_type)})[] | null"
    return f"{SCALARS.get(kind.name, 'string') if graphql.is_scalar_type(kind) else kind.name} | null"


def declarations(schema):
    for name, kind in schema.type_map.items():
        if graphql.is_enum_type(kind):
            yield f"type {name} = {' | '.join(map(repr, kind.values))};"
        elif graphql.is_object_type(kind):
            fields = " ".join(f"{field}: {written(kind.fields[field].type)};" for field in kind.fields)
            yield f"interface {name} {{ {fields} }}"


if __name__ == "__main__":
    published = graphql.build_schema((Path(__file__).parents[2] / "graphql/schema.graphql").read_text())
    print("declare namespace Api {", *declarations(published), "}", sep="\n")
