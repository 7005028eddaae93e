"""Logging: a stable event name, followed by fields given as `extra`."""

import logging
from contextvars import ContextVar

_STANDARD = {*logging.makeLogRecord({}).__dict__, "message", "asctime", "color_message"}
_CHATTY = ("arq", "tortoise", "asyncio", "uvicorn", "protego")

request_id: ContextVar[str | None] = ContextVar("request_id", default=None)


class _EventFormatter(logging.Formatter):
    def formatMessage(self, record: logging.LogRecord) -> str:
        if name := request_id.get():
            record.request_id = name
        fields = (f"{name}={value!r}" for name, value in record.__dict__.items() if name not in _STANDARD)
        return " ".join([super().formatMessage(record), *fields])


def configure_logging(level: str) -> None:
    handler = logging.StreamHandler()
    handler.setFormatter(_EventFormatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%d %H:%M:%S"))
    logging.basicConfig(level=level.upper(), handlers=[handler], force=True)
    for name in _CHATTY:
        logging.getLogger(name).setLevel(max(logging.WARNING, logging.getLogger().level))
