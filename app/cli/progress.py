"""Shows a job's progress on standard error: a bar on a terminal, and an occasional line in a log."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

from app.capture.harvest.checkpoint import recovery_counts
from app.cli import output
from app.core.jobs.models import HostWait, Job, JobStatus

Show = Callable[[Job], None]

_SECONDS_BETWEEN_LINES = 10


def showing_progress() -> AbstractContextManager[Show]:
    return _bar() if sys.stderr.isatty() else _lines()


def tally(job: Job) -> str:
    counts = f"{job.done:,} of {job.total:,} done" + (f", {job.failed:,} failed" if job.failed else "")
    if (recovery := recovery_counts(job)) and recovery.made:
        counts += f", {recovery.processed:,} of {recovery.made:,} recovery attempts processed"
    return counts


def _phase(job: Job) -> str:
    return str(job.waiting or _state(job))


def _state(job: Job) -> str:
    return (job.stage if job.status is JobStatus.RUNNING and job.stage else job.status).lower()


def _is_long(wait: HostWait | None) -> bool:
    """Returns whether the job will report no progress before the next line is due."""
    return bool(wait and wait.until and wait.until.timestamp() > time.time() + _SECONDS_BETWEEN_LINES)


@contextmanager
def _lines() -> Iterator[Show]:
    phase, due = "", 0.0
    wait: HostWait | None = None

    def show(job: Job) -> None:
        nonlocal phase, due, wait
        is_news, wait = job.waiting != wait and _is_long(job.waiting), job.waiting
        if not job.is_finished and (_state(job) != phase or time.monotonic() > due or is_news):
            phase, due = _state(job), time.monotonic() + _SECONDS_BETWEEN_LINES
            output.note(f"Job {job.id}: {_phase(job)}" + (f", {tally(job)}" if job.total else ""))

    yield show


@contextmanager
def _bar() -> Iterator[Show]:
    from rich.console import Console
    from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

    with Progress(
        SpinnerColumn(),
        TextColumn("{task.description}", markup=False),
        BarColumn(),
        TextColumn("{task.fields[tally]}", markup=False),
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    ) as progress:
        task = progress.add_task("", total=None, tally="")

        def show(job: Job) -> None:
            progress.update(
                task,
                description=f"Job {job.id}: {_phase(job)}",
                # Kept short of full, or the clock would stop whenever the work caught up with the total.
                total=job.total + 0.001 if job.total else None,
                completed=min(job.done + job.failed, job.total),
                tally=tally(job) if job.total else "",
            )

        yield show


@contextmanager
def byte_progress(doing: str, total: int) -> Iterator[Callable[[int], None]]:
    """Shows a progress bar on a terminal, and yields a function that advances it by a number of bytes."""
    if not sys.stderr.isatty():
        yield lambda _: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, DownloadColumn, Progress, TimeRemainingColumn

    columns = (BarColumn(), DownloadColumn(), TimeRemainingColumn())
    with Progress(
        doing, *columns, console=Console(stderr=True), transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=total)
        yield lambda more: bar.advance(task, more)
