"""Splits a pasted request URL into the endpoint's address and the harvest options in its query."""

import re
from collections.abc import Mapping
from typing import Any
from urllib.parse import unquote_plus

from app.capture.harvest.options import HarvestOptions, HarvestProtocol
from app.infra.errors import Invalid
from app.infra.network import urls
from app.infra.validation import checked

_OPTIONS = {
    HarvestProtocol.ADLIB: {"database": "database", "search": "search"},
    HarvestProtocol.OAI_PMH: {"metadataprefix": "prefix", "set": "set"},
}
# These parameters belong to one request, and the harvest sets its own.
_DROPPED = {
    HarvestProtocol.ADLIB: {"startfrom", "limit", "output", "xmltype", "command"},
    HarvestProtocol.OAI_PMH: {"verb", "resumptiontoken", "identifier"},
}
_LOGIN = re.compile(r"^(\w+://)?[^/?#]*@|[?&](password|pwd)=", re.I)


def read_endpoint(
    typed: str, defaults: Mapping[str, Any], overrides: Mapping[str, Any], field: str = "url"
) -> tuple[str, HarvestOptions]:
    """Return the endpoint's address and the options.

    The query overrides `defaults`, and `overrides` beat both.
    """
    address, _, query = _url(typed, field).partition("?")
    pairs = [(unquote_plus(pair.partition("=")[0]).lower(), pair) for pair in query.split("&") if pair]
    names = {name for name, _ in pairs}
    protocol = overrides.get("protocol") or _suggested(address, names) or defaults.get("protocol")
    if not protocol:
        raise Invalid("protocol: say what the endpoint speaks, adlib or oai-pmh.", "protocol")
    protocol = checked(HarvestOptions, {"protocol": protocol}).protocol
    if protocol is HarvestProtocol.OAI_PMH and names & {"from", "until"}:
        raise Invalid(
            f"{field}: leave out `from` and `until`; the strategy MODIFIED takes only what is new.", field
        )
    known = _OPTIONS[protocol]
    values = {name: unquote_plus(pair.partition("=")[2]) for name, pair in pairs}
    pasted = {option: values[name] for name, option in known.items() if values.get(name)}
    options = checked(HarvestOptions, {**defaults, **pasted, **overrides, "protocol": protocol})
    if protocol is HarvestProtocol.ADLIB and not (options.database or "").strip():
        raise Invalid("database: an AdLib harvest needs one, such as `collect`.", "database")
    kept = "&".join(pair for name, pair in pairs if name not in known and name not in _DROPPED[protocol])
    return f"{address}?{kept}" if kept else address, options


def _url(typed: str, field: str) -> str:
    if _LOGIN.search(typed.strip()):
        raise Invalid(
            f"{field}: a password in an address would be shown and archived with it; "
            "leave it out, and give the source credentials with a `username` and a `password`.",
            field,
        )
    try:
        return urls.typed_url(typed)
    except ValueError as error:
        raise Invalid(f"{field}: {error}.", field) from None


def _suggested(address: str, names: set[str]) -> HarvestProtocol | None:
    if names & {"verb", "metadataprefix"}:
        return HarvestProtocol.OAI_PMH
    return HarvestProtocol.ADLIB if address.lower().endswith("wwwopac.ashx") else None
