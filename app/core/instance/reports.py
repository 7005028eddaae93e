"""Takes visitors' reports, and shows them to administrators."""

from collections.abc import Mapping
from typing import Any

from tortoise.queryset import QuerySet

from app.core.accounts.viewer import Viewer
from app.core.instance.models import Report
from app.core.instance.service import instance_settings
from app.infra.errors import Forbidden, NotFound
from app.infra.queue.rate_limits import RateLimit

_FROM_STRANGERS = RateLimit("reports from all visitors", 500, seconds=86_400)


async def file_report(viewer: Viewer, fields: Mapping[str, Any]) -> Report:
    """Save a visitor's report. Its snapshot id is not checked, so the answer never reveals a hidden snapshot."""
    if not viewer.user_id:
        if not (await instance_settings()).public_index_enabled:
            raise Forbidden("This archive is not open to visitors; sign in to send a report.")
        await _FROM_STRANGERS.spend("all")
    return await Report.create(**fields)


def list_reports(viewer: Viewer) -> QuerySet[Report]:
    viewer.require_admin("read reports")
    return Report.all().order_by("-id")


async def delete_report(viewer: Viewer, report_id: int) -> None:
    viewer.require_admin("delete a report")
    if not (0 < report_id < 2**31 and await Report.filter(id=report_id).delete()):
        raise NotFound("There is no such report; /api/admin/reports lists them.")
