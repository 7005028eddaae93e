"""Which source a capture joins, and so whose rules apply and who will see it."""

import re
from dataclasses import dataclass
from itertools import count

from app.capture.crawl.options import CrawlOptions
from app.capture.crawl.scope import Scope
from app.capture.sources.fields import SourceFields, slug
from app.core.accounts.viewer import Viewer
from app.core.entries.models import Entry
from app.core.jobs.models import Job, JobKind
from app.core.sources.models import CaptureMethod, Source
from app.core.sources.queries import BUILT_IN_SOURCE, require_enabled
from app.core.visibility import Visibility
from app.infra.errors import Forbidden, Invalid
from app.infra.network import urls
from app.infra.network.pages import page_key
from app.infra.validation import checked

MAX_OFFERED = 10
_AUDIENCES = {
    Visibility.PRIVATE: "private, for its owner and administrators",
    Visibility.UNLISTED: "unlisted, for whoever has its link",
    Visibility.PUBLIC: "public",
}


@dataclass(frozen=True)
class Destination:
    code: str
    source: Source | None  # None if the job will create the source.
    chosen: Visibility | None = None

    @property
    def visibility(self) -> Visibility:
        return self.chosen or (self.source.default_visibility if self.source else Visibility.PRIVATE)

    def __str__(self) -> str:
        return f"joins the source {self.code!r}, and what it keeps is {_AUDIENCES[self.visibility]}"


async def destination_of(job: Job) -> Destination | None:
    """The source and visibility of what a job captures, or None if it captures nothing."""
    if not (job.source_id and job.options.get("visibility")):
        return None
    source = await Source.get(id=job.source_id)
    # A crawl or a harvest adds to its one entry, which somebody may since have made public or private.
    entry = await Entry.filter(job_id=job.id).first() if job.kind in CaptureMethod.__members__ else None
    return Destination(
        source.code, source, entry.visibility if entry else Visibility(job.options["visibility"])
    )


def code_for_file(name: str) -> str:
    return slug(re.sub(r"(\.(w?arc|wacz|gz|zip|open))+$", "", name, flags=re.I))


async def destinations_for(
    viewer: Viewer,
    kind: JobKind,
    subject: str = "",
    source_code: str | None = None,
    visibility: Visibility | None = None,
) -> list[Destination]:
    """The sources that a job on `subject`, an address or a file's name, could join. The first is the default.

    A source that only has a matching name is listed, but is never the default.
    """
    if not viewer.user_id:
        raise Forbidden("Sign in to see where a capture would go.")
    if kind is not JobKind.ARCHIVE and kind is not JobKind.IMPORT:
        viewer.require_admin("start such a job")
    if source_code and source_code != BUILT_IN_SOURCE:
        viewer.require_admin("choose a source")
    if source_code or not viewer.is_admin:
        places = [await _named(source_code or BUILT_IN_SOURCE)]
    elif kind is JobKind.ARCHIVE:
        own, around = await _covering(subject)
        places = [await _named(BUILT_IN_SOURCE), *own, *around]
    elif kind is JobKind.IMPORT:
        places = await _new_or_namesake(code_for_file(subject))
    elif kind is JobKind.CRAWL:
        url = _address(subject)
        own, around = await _covering(url)
        fresh, *namesake = await _new_or_namesake(slug(urls.host(url)))
        places = [*own, fresh, *around, *(one for one in namesake if one.source and _is_crawled(one.source))]
    else:
        raise Invalid("source: name the source that such a job runs for.", "source")
    distinct = {one.code: Destination(one.code, one.source, visibility) for one in places}
    return list(distinct.values())


async def _named(code: str) -> Destination:
    try:
        checked(SourceFields, {"code": code, "name": code})
    except Invalid as error:
        raise Invalid(str(error), "source") from None
    if source := await Source.get_or_none(code=code):
        require_enabled(source)
    return Destination(code, source)


async def _new_or_namesake(code: str) -> list[Destination]:
    alike = {source.code: source for source in await Source.filter(code__startswith=code[:56])}
    if code not in alike and code != BUILT_IN_SOURCE:
        return [Destination(code, None)]
    free = next(name for number in count(2) if (name := f"{code[:56]}-{number}") not in alike)
    namesake = alike.get(code)
    return [
        Destination(free, None),
        *([Destination(code, namesake)] if namesake and namesake.enabled else []),
    ]


async def _covering(typed: str) -> tuple[list[Destination], list[Destination]]:
    """The sources that start at this address, and those whose crawls only reach it."""
    own: list[Destination] = []
    around: list[Destination] = []
    try:
        url = _address(typed)
    except Invalid:
        return own, around  # A DOI, or a list.
    spellings = [url, f"{url}/"]  # People leave out the last slash of a folder.
    keys = set(map(page_key, spellings))
    domain = ".".join(urls.host(url).split(".")[-2:])  # This spares reading the options of most sources.
    for source in await Source.filter(enabled=True, kind=CaptureMethod.CRAWL).order_by("id"):
        if starts := [start for start in source.starts if domain in start]:
            scope = Scope(checked(CrawlOptions, source.default_options), starts)
            if not keys.isdisjoint(map(page_key, starts)):
                own.append(Destination(source.code, source))
            elif any(map(scope.contains, spellings)):
                around.append(Destination(source.code, source))
    return own[:MAX_OFFERED], around[:MAX_OFFERED]


def _is_crawled(source: Source) -> bool:
    return source.kind is CaptureMethod.CRAWL


def _address(typed: str) -> str:
    try:
        return urls.typed_url(typed)
    except ValueError as error:
        raise Invalid(f"url: {error}.", "url") from None
