"""Metrics in Prometheus's text format."""

from dataclasses import dataclass
from typing import Any

from litestar import Request, Response, get
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4, Metric, generate_latest
from prometheus_client.registry import Collector

from app.api.authentication import viewer_of
from app.api.compat.metrics import under_old_names
from app.infra.errors import Forbidden
from app.operations.metrics import read_metrics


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


ROUTES = [metrics]
