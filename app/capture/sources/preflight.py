"""Finds the options and addresses that would keep every run of a source from starting."""

from collections.abc import Iterable

from app.capture.crawl.options import CrawlEngine, CrawlOptions
from app.capture.crawl.zimit import refuse_credentials
from app.core.sources.credentials import credential_names
from app.core.sources.models import Source
from app.infra.errors import PerdureError
from app.infra.network import urls
from app.infra.network.guard import AddressGuard, AddressRefused
from app.infra.validation import checked


def obstacle_to(source: Source) -> PerdureError | None:
    try:
        if source.harvest_options:
            if source.base_url and not source.harvest_options.get("allow_private"):
                refuse_private([source.base_url])
            return None
        options = checked(CrawlOptions, source.default_options)
        refuse_for_source(options, source)
        if not options.allow_private:
            refuse_private(source.starts)
    except PerdureError as error:
        return error
    return None


def refuse_new_obstacle(before: Source | None, after: Source, *, must_run: bool = False) -> None:
    """Refuse to save a source that could never run, unless it already had the same fault.

    Without a schedule or `must_run`, each job may supply what the source lacks, such as `allow_private`.
    Then only a pattern that is both included and excluded is refused.
    """

    def refusal(source: Source | None) -> PerdureError | None:
        if source is None:
            return None
        if must_run or source.schedule:
            return obstacle_to(source)
        patterns = {name: source.default_options.get(name, []) for name in ("include", "exclude")}
        return obstacle_to(Source(default_options=patterns, harvest_options=source.harvest_options))

    if (error := refusal(after)) and str(error) != str(refusal(before)):
        raise error


def refuse_for_source(options: CrawlOptions, source: Source | None) -> None:
    options.refuse_contradictions()
    if options.engine is CrawlEngine.ZIMIT and source and credential_names(source):
        raise refuse_credentials()


def refuse_private(addresses: Iterable[str]) -> None:
    """Refuse localhost and private IP addresses. Names are not resolved, since DNS may change before a run."""
    for host in dict.fromkeys(map(urls.host, addresses)):
        is_local = host.rstrip(".").rpartition(".")[2] == "localhost"
        try:
            AddressGuard().check_literal("127.0.0.1" if is_local else host)
        except AddressRefused:
            raise AddressRefused(
                f"{host} is not a public address, so no run of this source could start; "
                "allow private addresses in its options, or change the address.",
                "allow_private",
            ) from None
