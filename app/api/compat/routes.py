"""Collects the compatible routes, and serves their OpenAPI document."""

from functools import cache
from typing import Any

from litestar import get

from app.api.compat import admin, changes, exports, live, search, snapshots, sources, visitors
from app.api.compat.openapi import document

_MODULES = (sources, search, snapshots, live, changes, exports, visitors, admin)
OPERATIONS = [one for module in _MODULES for one in module.OPERATIONS]


@cache
def _document() -> dict[str, Any]:
    return document(OPERATIONS)


@get("/api/openapi.json")
async def openapi() -> dict[str, Any]:
    return _document()


ROUTES = [openapi, *(operation.handler() for operation in OPERATIONS)]
