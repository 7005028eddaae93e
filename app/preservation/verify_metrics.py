"""The last checks of fixity, for Prometheus."""

from collections.abc import Callable

from prometheus_client.metrics_core import GaugeMetricFamily, Metric

from app.core.accounts.viewer import Viewer
from app.preservation.verify import Verification, last_verifications

_GAUGES: list[tuple[str, str, Callable[[Verification], float]]] = [
    ("passed", "Whether the last check of fixity passed.", lambda one: one.passed),
    ("faults", "Faults that it left.", lambda one: one.faults),
    (
        "timestamp_seconds",
        "When it ended.",
        lambda one: (one.job.finished_at or one.job.updated_at).timestamp(),
    ),
]


async def verification_metrics(viewer: Viewer, prefix: str) -> list[Metric]:
    found = await last_verifications(viewer)
    metrics: list[Metric] = []
    for name, meaning, read in _GAUGES:
        gauge = GaugeMetricFamily(f"{prefix}verify_{name}", meaning, labels=["side"])
        for one in found:
            gauge.add_metric([one.side.lower()], read(one))
        metrics.append(gauge)
    return metrics
