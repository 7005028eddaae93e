"""The OpenAPI document, made from the same declarations as the routes."""

from collections.abc import Sequence
from typing import Any, Literal

from pydantic import TypeAdapter

from app.api.compat.operations import Operation, Shape
from app.core.visibility import Visibility
from app.infra.settings import VERSION

_JSON = "application/json"
_SCHEMAS = "#/components/schemas/{model}"
_CREDENTIALS: list[dict[str, list[str]]] = [{"bearer": []}, {"adminToken": []}]

Json = dict[str, Any]


class Fault(Shape):
    loc: list[str]
    msg: str
    type: str


class Failure(Shape):
    detail: str | list[Fault]


class Health(Shape):
    status: Literal["ok", "error"]
    checks: dict[str, Any]


class Accepted(Shape):
    job_id: str


def document(operations: Sequence[Operation]) -> Json:
    results = [Failure, Health, Accepted, *(one.result for one in operations if one.media_type == _JSON)]
    found, shared = TypeAdapter.json_schemas(
        [(result, "serialization", TypeAdapter(result)) for result in results], ref_template=_SCHEMAS
    )
    bodies = {result: {_JSON: {"schema": schema}} for (result, _), schema in found.items()}
    paths = {one.path: {one.method.lower(): _described(one, bodies.get(one.result))} for one in operations}
    paths |= {
        "/api/health": {"get": _health(bodies[Health])},
        "/api/imports": {"post": _upload(bodies[Accepted])},
    }
    failure = {"description": "A failure. With 422, `detail` lists the faults.", "content": bodies[Failure]}
    for methods in paths.values():
        for described in methods.values():
            described["responses"]["default"] = failure
    return {
        "openapi": "3.1.0",
        "info": {"title": "Perdure", "version": VERSION},
        "paths": paths,
        "security": [{}, *_CREDENTIALS],
        "components": {
            "schemas": shared["$defs"],
            "securitySchemes": {
                "bearer": {"type": "http", "scheme": "bearer"},
                "adminToken": {"type": "apiKey", "in": "header", "name": "X-Admin-Token"},
            },
        },
    }


def _described(operation: Operation, content: Json | None) -> Json:
    model = operation.parameters.model_json_schema()
    named = {"operationId": operation.answer.__name__, "summary": operation.answer.__doc__}
    if operation.method == "POST":
        return named | {
            "requestBody": {"required": True, "content": {_JSON: {"schema": model}}},
            "responses": {"201": {"description": "Received.", "content": content}},
        }
    return {
        **named,
        "parameters": [
            _parameter(name, schema, name in model.get("required", ()), f"{{{name}}}" in operation.path)
            for name, schema in model["properties"].items()
        ],
        "responses": {"200": {"description": "Found.", "content": content or {operation.media_type: {}}}},
    } | ({"security": _CREDENTIALS} if operation.is_for_admins else {})


def _parameter(name: str, schema: Json, required: bool = False, in_path: bool = False) -> Json:
    # A query has no null: an optional parameter is left out.
    schema = {key: value for key, value in schema.items() if value is not None and key != "title"}
    schema |= schema.pop("anyOf", [{}])[0]
    return {"name": name, "in": "path" if in_path else "query", "required": required, "schema": schema}


def _health(content: Json) -> Json:
    return {
        "operationId": "health",
        "summary": "Whether this process can serve.",
        "parameters": [_parameter("details", {"type": "boolean", "default": False})],
        "responses": {
            "200": {"description": "It can.", "content": content},
            "500": {"description": "The database cannot be reached.", "content": content},
        },
    }


def _upload(content: Json) -> Json:
    return {
        "operationId": "upload",
        "summary": "Import a WARC, ARC or WACZ file.",
        "security": _CREDENTIALS,
        "parameters": [
            _parameter("name", {"type": "string", "description": "The file's name."}),
            _parameter(
                "source", {"type": "string", "description": "The code of the source to file it under."}
            ),
            _parameter("visibility", {"type": "string", "enum": [one.value for one in Visibility]}),
        ],
        "requestBody": {
            "required": True,
            "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
        },
        "responses": {"202": {"description": "A job imports it.", "content": content}},
    }
