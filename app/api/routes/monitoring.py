"""The health check for supervisors and load balancers, and metrics in Prometheus's text format."""

import asyncio
import logging
from dataclasses import dataclass
from typing import Any

from litestar import HttpMethod, Request, Response, get, route
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Metric, generate_latest
from prometheus_client.registry import Collector
from pydantic import TypeAdapter, ValidationError

from app.api.authentication import viewer_of
from app.api.compat.admin import job_status_counts
from app.api.compat.metrics import under_old_names
from app.api.compat.operations import Call, Parameters
from app.core.jobs.stats import queue_depths
from app.index.totals import snapshot_totals
from app.infra.db.sql import fetch_value
from app.infra.errors import Forbidden, PerdureError
from app.infra.queue.broker import in_passing
from app.infra.queue.heartbeats import LiveWorker, live_workers
from app.operations.metrics import read_metrics

_PATIENCE_SECONDS = 3
_FLAG = TypeAdapter(bool)

log = logging.getLogger(__name__)


@dataclass
class _Reading(Collector):
    found: list[Metric]

    def collect(self) -> list[Metric]:
        return self.found


@get("/metrics", response_headers={"Cache-Control": "no-store"})
async def metrics(request: Request[Any, Any, Any]) -> Response[Any]:
    try:
        viewer = await viewer_of(request)
        found = await read_metrics(viewer)
    except Forbidden as refusal:  # A wrong token too, as on the other compatible routes.
        return Response({"detail": str(refusal)}, status_code=403)
    found += await under_old_names(viewer, found)
    return Response(generate_latest(_Reading(found)), headers={"Content-Type": CONTENT_TYPE_PLAIN_0_0_4})


@route(
    "/api/health",
    http_method=[HttpMethod.GET, HttpMethod.HEAD],
    response_headers={"Cache-Control": "no-store"},
)
async def health(request: Request[Any, Any, Any]) -> Response[dict[str, Any]]:
    """Reports health. Only the database decides the status, since reading needs no queue or workers."""
    try:
        details = _FLAG.validate_python(request.query_params.get("details", False))
    except ValidationError:
        fault = {"type": "bool_parsing", "loc": ["query", "details"], "msg": "It should be true or false."}
        return Response({"detail": [fault]}, status_code=422)
    workers: list[LiveWorker] | None = await in_passing(live_workers)
    checks: dict[str, Any] = {
        "db": "ok",
        "queue": "error" if workers is None else "ok",
        "workers": "unknown" if workers is None else "ok" if workers else "none",
    }
    try:
        await _reach_database()
        if details:
            checks |= await _counts(Call(request, await viewer_of(request)), workers or [])
    except PerdureError:
        raise
    except Exception as error:
        log.error("health_check_failed", extra={"error": repr(error)})
        return Response({"status": "error", "checks": checks | {"db": "error"}}, status_code=500)
    return Response({"status": "ok", "checks": checks})


async def _reach_database() -> None:
    """Probes the database in its own task, since cancelling a statement waits for a silent server to confirm."""
    probe = asyncio.create_task(fetch_value("SELECT 1"))
    try:
        await asyncio.wait_for(asyncio.shield(probe), _PATIENCE_SECONDS)
    finally:
        probe.cancel()


async def _counts(call: Call, workers: list[LiveWorker]) -> dict[str, Any]:
    counts: dict[str, Any] = {
        "jobs": (await job_status_counts(call, Parameters())).counts,
        "snapshots": {"total": (await snapshot_totals(call.viewer)).snapshots},
    }
    if call.viewer.is_admin:
        counts |= {"queueDepth": sum((await queue_depths()).values()), "liveWorkers": len(workers)}
    return counts


ROUTES = [metrics, health]
