"""Starts ARCHIVE jobs."""

from collections.abc import Mapping, Sequence
from typing import Any

from tortoise.transactions import in_transaction

from app.capture.archive.items import NewItem, add_items
from app.capture.archive.list_lines import locators_as_given
from app.capture.archive.lists import Listed
from app.capture.archive.locators import address_of, require_few_enough
from app.capture.archive.options import ArchiveOptions, ArchivePlan
from app.capture.datasets.strategies import is_published, publishing_refusal
from app.capture.sources.destinations import Destination
from app.capture.sources.service import source_to_file_under
from app.core.accounts.credentials import first_administrator
from app.core.accounts.viewer import Viewer
from app.core.instance.service import instance_settings
from app.core.jobs.lifecycle import count_for, log_event
from app.core.jobs.models import Job, JobKind
from app.core.jobs.submission import create_job, offer
from app.core.visibility import Visibility
from app.infra.errors import Forbidden, Invalid, LimitReached, PerdureError
from app.infra.network import urls
from app.infra.network.guard import AddressGuard
from app.infra.settings import settings
from app.infra.validation import checked


async def start_archive(
    viewer: Viewer,
    locators: Sequence[str],
    *,
    source_code: str | None = None,
    visibility: Visibility | None = None,
    options: Mapping[str, Any] | None = None,
    lists: Sequence[Listed] = (),
) -> Job:
    chosen = checked(ArchiveOptions, options or {})
    locators = [*locators_as_given(locators), *(locator for listed in lists for locator in listed.locators)]
    typed = list(dict.fromkeys(filter(None, map(str.strip, locators))))
    if not typed:
        raise Invalid("Give at least one address or DOI to archive.", "locators")
    require_few_enough(len(typed))
    limits = {} if viewer.user_id else await _for_stranger(typed, chosen)
    if chosen.allow_private:
        viewer.require_admin("admit non-public addresses")
    hosts = _usable_hosts(typed, allow_private=chosen.allow_private)
    source = await source_to_file_under(viewer, source_code)
    settled = {
        "visibility": Destination(source.code, source, visibility).visibility,
        "requested": len(typed),
        "private_hosts": sorted(hosts) if chosen.allow_private else [],
    }
    plan = checked(ArchivePlan, chosen.model_dump() | settled | limits)
    if is_published(plan.strategy) and (
        refusal := publishing_refusal(
            by_admin=viewer.is_admin, is_public=plan.visibility is Visibility.PUBLIC
        )
    ):
        raise refusal
    owner = viewer if viewer.user_id else Viewer.of(await first_administrator())
    async with in_transaction():
        job = await create_job(owner, JobKind.ARCHIVE, source, plan.model_dump(mode="json"))
        job.total = await add_items(job.id, [NewItem(locator) for locator in typed])
        await count_for(job.id, total=job.total)
        if skipped := sum(listed.skipped for listed in lists):
            passed = (
                f"Bookmarks skipped as no web addresses, such as javascript: or place: links: {skipped:,}."
            )
            await log_event(job.id, "links_skipped", passed)
        if passed_over := sum(listed.passed_over for listed in lists):
            where = "in comments, above a table's header or in its other columns"
            await log_event(job.id, "links_skipped", f"Addresses not taken, {where}: {passed_over:,}.")
    await offer(job)
    return job


async def _for_stranger(typed: Sequence[str], chosen: ArchiveOptions) -> dict[str, Any]:
    """Return the options forced on an anonymous submission.

    Its entry is public, since the submitter could not open a private one.
    """
    if not (await instance_settings()).public_archive_submission_enabled:
        raise Forbidden("This archive takes no public submissions; sign in first.")
    if len(typed) > 1:
        raise LimitReached("Without signing in, submit one thing at a time.", "locators")
    return {
        "is_public_submission": True,
        "visibility": Visibility.PUBLIC,
        "max_bytes": min(chosen.max_bytes, settings().public_submission_bytes),
    }


def _usable_hosts(typed: Sequence[str], *, allow_private: bool) -> set[str]:
    """Return the hosts of the valid locators.

    A bad locator among good ones fails later, as an item; if all are bad, this raises.
    """
    hosts: set[str] = set()
    refusals: dict[bool, PerdureError] = {}
    has_good_one = False
    for locator in typed:
        try:
            host = urls.host(address_of(locator))
            if not allow_private:
                AddressGuard().check_literal(host)
            hosts.add(host)
            has_good_one |= not locator.rstrip(":").isalnum()  # A heading of one word would pass for a host.
        except PerdureError as refusal:
            refusals.setdefault("://" in locator or not isinstance(refusal, Invalid), refusal)
    if refusals and not has_good_one:
        # Report a refused address in preference to a line that is no address, such as a heading.
        blamed = refusals[max(refusals)]
        blamed.field = "locators"
        raise blamed
    return hosts
