"""The metrics for Prometheus. They are read from Postgres and Redis, so every process reports the same."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from prometheus_client.metrics_core import (
    CounterMetricFamily,
    GaugeMetricFamily,
    HistogramMetricFamily,
    Metric,
)

from app.core.accounts.viewer import Viewer
from app.core.jobs import stats as jobs
from app.core.jobs.queries import count_by_status
from app.core.sources.queries import visible_sources
from app.index.search import stats as searches
from app.index.totals import source_summaries
from app.infra.queue.broker import in_passing
from app.infra.queue.heartbeats import live_workers
from app.preservation.replica.status import replica_status
from app.preservation.verify import Verification, last_verifications

PREFIX = "perdure_"
_VERIFY_GAUGES: list[tuple[str, str, Callable[[Verification], float]]] = [
    ("passed", "Whether the last check of fixity passed.", lambda one: one.passed),
    ("faults", "Faults that it left.", lambda one: one.faults),
    (
        "timestamp_seconds",
        "When it ended.",
        lambda one: (one.job.finished_at or one.job.updated_at).timestamp(),
    ),
]


async def read_metrics(viewer: Viewer) -> list[Metric]:
    viewer.require_admin("read the metrics")
    shared: list[Metric] | None = await in_passing(_from_redis)
    return [
        *await _of_jobs(viewer),
        *await _of_sources(viewer),
        *await _of_replica(),
        *await _of_verifications(viewer),
        GaugeMetricFamily(PREFIX + "queue_up", "Whether Redis answers.", shared is not None),
        *(shared or ()),
    ]


async def _of_jobs(viewer: Viewer) -> list[Metric]:
    times = HistogramMetricFamily(
        PREFIX + "job_duration_seconds", "From a job's start to its end.", labels=["kind"]
    )
    for kind, found in (await jobs.durations()).items():
        times.add_metric([kind.lower()], _buckets(jobs.BOUNDS, found.within), found.seconds)
    return [
        _by("status", "jobs_total", "Jobs.", await count_by_status(viewer)),
        _by("cleanup_status", "jobs_cleanup_status_total", "Jobs.", await jobs.count_by_cleanup()),
        _by("kind", "queue_depth", "Jobs that wait for a worker.", await jobs.queue_depths()),
        times,
    ]


async def _of_sources(viewer: Viewer) -> list[Metric]:
    summaries, made = await source_summaries(viewer), await jobs.output()
    codes = dict(await visible_sources(viewer).values_list("id", "code"))
    gauges: list[tuple[str, str, Mapping[Any, int]]] = [
        ("snapshots_total", "Snapshots.", {s.source.id: s.snapshots for s in summaries}),
        ("pages_total", "Pages that have a snapshot.", {s.source.id: s.pages for s in summaries}),
        ("jobs_pages_crawled_total", "URLs that crawls dealt with.", made.pages_crawled),
        ("jobs_pages_failed_total", "URLs that failed in crawls.", made.pages_failed),
        ("jobs_warc_bytes_total", "Stored web archives.", made.warc_bytes),
        ("jobs_output_bytes_total", "Stored and temporary files.", made.stored_bytes + made.temporary_bytes),
        ("jobs_tmp_bytes_total", "Temporary files.", made.temporary_bytes),
        ("jobs_tmp_non_warc_bytes_total", "Temporary files other than WARCs.", made.temporary_other_bytes),
    ]
    return [_whole_and_by_source(name, meaning, values, codes) for name, meaning, values in gauges]


async def _of_replica() -> list[Metric]:
    replica = await replica_status()
    gauges: list[tuple[str, str, float]] = [("configured", "Whether there is a replica.", bool(replica))]
    if replica:
        success = replica.last_success_at.timestamp() if replica.last_success_at else 0
        gauges += [
            ("pending", "Objects with changes that the replica lacks.", replica.pending),
            ("lag_seconds", "The age of the oldest change that it lacks.", replica.lag_seconds),
            ("last_success_timestamp_seconds", "When a replication last succeeded.", success),
            ("failing", "Whether it, or one of its objects, cannot be written.", bool(replica.last_error)),
        ]
    return [GaugeMetricFamily(f"{PREFIX}replica_{name}", meaning, value) for name, meaning, value in gauges]


async def _of_verifications(viewer: Viewer) -> list[Metric]:
    found = await last_verifications(viewer)
    metrics: list[Metric] = []
    for name, meaning, read in _VERIFY_GAUGES:
        gauge = GaugeMetricFamily(f"{PREFIX}verify_{name}", meaning, labels=["side"])
        for one in found:
            gauge.add_metric([one.side.lower()], read(one))
        metrics.append(gauge)
    return metrics


async def _from_redis() -> list[Metric]:
    found = await searches.search_measures()
    buckets = _buckets(searches.BOUNDS, found.within)
    return [
        GaugeMetricFamily(PREFIX + "workers", "Live worker processes.", len(await live_workers())),
        CounterMetricFamily(PREFIX + "search_requests", "Searches.", found.within[-1]),
        CounterMetricFamily(PREFIX + "search_errors", "Searches that failed or timed out.", found.errors),
        HistogramMetricFamily(PREFIX + "search_duration_seconds", "Time to search.", buckets, found.seconds),
    ]


def _by(label: str, name: str, meaning: str, values: Mapping[Any, int]) -> Metric:
    gauge = GaugeMetricFamily(PREFIX + name, meaning, labels=[label])
    for key, value in values.items():
        gauge.add_metric([key.lower()], value)
    return gauge


def _whole_and_by_source(name: str, meaning: str, values: Mapping[Any, int], codes: dict[int, str]) -> Metric:
    gauge = GaugeMetricFamily(PREFIX + name, meaning, sum(values.values()))
    for source_id, code in codes.items():
        gauge.add_sample(gauge.name, {"source": code}, values.get(source_id, 0))
    return gauge


def _buckets(bounds: Sequence[float], within: Sequence[int]) -> list[tuple[str, float]]:
    return [(str(bound).replace("inf", "+Inf"), count) for bound, count in zip(bounds, within, strict=True)]
