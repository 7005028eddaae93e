"""Logging: a stable event name, followed by fields given as `extra`."""

import json
import logging
import socket
import sys
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import UTC, datetime
from typing import Any

_STANDARD = {*logging.makeLogRecord({}).__dict__, "message", "asctime", "color_message"}
_CHATTY = ("arq", "tortoise", "asyncio", "uvicorn", "protego")

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)
_job: ContextVar[Mapping[str, int] | None] = ContextVar("job", default=None)

log = logging.getLogger(__name__)


@contextmanager
def on_behalf_of(job_id: int, parent_id: int | None = None) -> Iterator[None]:
    """Add the job's id to lines logged in the block and its tasks. A subjob's lines name its parent."""
    token = _job.set({"job_id": parent_id, "share_id": job_id} if parent_id else {"job_id": job_id})
    try:
        yield
    finally:
        _job.reset(token)


def _fields(record: logging.LogRecord) -> dict[str, Any]:
    fields = {name: value for name, value in record.__dict__.items() if name not in _STANDARD}
    if name := request_id.get():
        fields["request_id"] = name
    return {**(_job.get() or {}), **fields}


class _EventFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        fields = (f"{name}={value!r}" for name, value in _fields(record).items())
        return " ".join([super().formatMessage(record), *fields])


class _JsonFormatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        line: dict[str, Any] = {
            "time": datetime.fromtimestamp(record.created, UTC).isoformat(timespec="milliseconds"),
            "level": record.levelname.lower(),
            "event": record.getMessage(),
            "logger": record.name,
            "process": f"{socket.gethostname()}:{record.process}",
        }
        line |= {name: _as_json(value) for name, value in _fields(record).items() if name not in line}
        if record.exc_info:
            line["traceback"] = self.formatException(record.exc_info)
        return json.dumps(line)


def _as_json(value: object) -> object:
    try:
        return json.loads(json.dumps(value, default=str, allow_nan=False))
    except (TypeError, ValueError):
        return str(value)


def configure_logging(level: str, form: str = "text") -> None:
    handler = logging.StreamHandler()
    if form == "json":
        handler.setFormatter(_JsonFormatter())
        _log_what_python_would_print()
    else:
        handler.setFormatter(_EventFormatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.getLogger().level))


def logs_are_json() -> bool:
    return any(isinstance(handler.formatter, _JsonFormatter) for handler in logging.getLogger().handlers)


def _log_what_python_would_print() -> None:
    logging.captureWarnings(True)
    sys.excepthook = lambda _kind, error, _traceback: log.critical("crashed", exc_info=error)
    threading.excepthook = lambda failure: log.error("thread_crashed", exc_info=failure.exc_value)
    sys.unraisablehook = lambda failure: log.warning("error_ignored", exc_info=failure.exc_value)
