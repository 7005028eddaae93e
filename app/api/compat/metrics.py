"""The metrics that HealthArchive has, under its names, so that its dashboards and alerts keep working."""

from prometheus_client.metrics_core import GaugeMetricFamily, Metric

from app.api.compat.admin import count_statuses
from app.core.accounts.viewer import Viewer
from app.operations import metrics

PREFIX = "healtharchive_"
_SHARED = ("jobs_", "snapshots_total", "pages_total", "search_")


async def under_old_names(viewer: Viewer, found: list[Metric]) -> list[Metric]:
    jobs = GaugeMetricFamily(PREFIX + "jobs_total", "Jobs, by HealthArchive's statuses.", labels=["status"])
    for status, count in (await count_statuses(viewer)).items():
        jobs.add_metric([status], count)
    shared = (one for one in found if one.name.removeprefix(metrics.PREFIX).startswith(_SHARED))
    return [jobs, *(copy for copy in map(_renamed, shared) if copy.name != jobs.name)]


def _renamed(metric: Metric) -> Metric:
    copy = Metric(_old_name(metric.name), metric.documentation, metric.type)
    copy.samples = [sample._replace(name=_old_name(sample.name)) for sample in metric.samples]
    return copy


def _old_name(name: str) -> str:
    return PREFIX + name.removeprefix(metrics.PREFIX)
