"""Tells a supervisor or a load balancer whether this process can serve."""

import asyncio
import logging
from typing import Any

from litestar import Response, get

from app.db.sql import fetch_value

log = logging.getLogger(__name__)


@get("/api/health", response_headers={"Cache-Control": "no-store"})
async def health() -> Response[dict[str, Any]]:
    try:
        async with asyncio.timeout(5):
            await fetch_value("SELECT 1")
    except Exception as error:
        log.error("health_check_failed", extra={"error": repr(error)})
        return Response({"status": "error", "checks": {"db": "error"}}, status_code=500)
    return Response({"status": "ok", "checks": {"db": "ok"}})


ROUTES = [health]
