"""Gives each harvested record its URL, and checks that XML can be stored as a record."""

import re
from urllib.parse import quote, unquote_plus, urlencode

from app.capture.harvest.options import HarvestPlan, HarvestProtocol
from app.index.documents.limits import MAX_PAYLOAD_BYTES
from app.index.documents.xml import parse_xml
from app.infra.errors import Invalid
from app.infra.network.urls import page_url

# Paging parameters and credentials are left out of a record's URL.
_LEFT_OUT = re.compile(
    r"verb|metadataprefix|identifier|set|from|until|search|startfrom|limit|xmltype|output|fields|sort"
    r"|user(name)?|login|pwd|auth\w*|sig(nature)?|.*(key|token|secret|password|passwd)|pass|",
    re.I,
)


def record_url(plan: HarvestPlan, identifier: str) -> str:
    """Return the URL that asks for this record alone. It does not depend on the search, set or strategy."""
    if plan.protocol is HarvestProtocol.ADLIB:
        own = {"database": plan.database, "search": f"priref={identifier}"}
    else:
        own = {"verb": "GetRecord", "metadataPrefix": plan.prefix, "identifier": identifier}
    asked = {name: value for name, value in own.items() if value is not None}
    address, _, query = page_url(plan.url).partition("?")
    kept = [
        pair
        for pair in query.split("&")
        if not _LEFT_OUT.fullmatch(name := unquote_plus(pair.partition("=")[0]).lower()) and name not in asked
    ]
    return f"{address}?{'&'.join([*kept, urlencode(asked, safe=':', quote_via=quote)])}"


def check_record(xml_bytes: bytes) -> None:
    """Raises Invalid, naming the line and the cause, unless the index could read this as a record."""
    if len(xml_bytes) > MAX_PAYLOAD_BYTES:
        raise Invalid(f"A record may have at most {MAX_PAYLOAD_BYTES:,} bytes; give one record alone.")
    parse_xml(xml_bytes)
