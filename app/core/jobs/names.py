"""Names a job from a template. The name is also the start of its WARCs' file names."""

import re
from datetime import datetime

DEFAULT_TEMPLATE = "{source}-{date:%Y%m%d}"
TEMPLATE_PATTERN = r"^(?:[A-Za-z0-9]|\{source\}|\{date\}|\{date:(?:%[YymdjHMSGV]|[A-Za-z0-9_-])+\}|[_-])+$"
_LONGEST = 120
_FIELD = re.compile(r"\{(source|date)(?::([^}]+))?\}")


def job_name(template: str | None, source: str, now: datetime) -> str:
    def filled(field: re.Match[str]) -> str:
        return source if field[1] == "source" else now.strftime(field[2] or "%Y%m%d")

    return _FIELD.sub(filled, template or DEFAULT_TEMPLATE)[:_LONGEST]
