"""Shows a harvested record as a page."""

from html import escape
from itertools import groupby

from app.index.documents.record import read_record
from app.infra.errors import Invalid

_STYLE = (
    "body{font:16px/1.5 system-ui,sans-serif;margin:0;overflow-wrap:anywhere}"
    "main{max-width:60em;margin:2em auto;padding:0 1em}"
    "dl{display:grid;grid-template-columns:minmax(6em,1fr) 3fr;gap:.3em 1.5em}"
    "dt{grid-column:1;color:#555}dd{grid-column:2;margin:0}"
)


def record_page(payload: bytes, corrected_by: str | None) -> bytes:
    """Renders a record's fields as HTML. It runs in a parser process."""
    try:
        content = read_record(payload)
    except Invalid as error:
        return _page("An unreadable record", f"<p>{escape(str(error))}</p>")
    rows = "".join(
        f"<dt>{escape(field or '')}</dt>"
        + "".join(f'<dd dir="auto">{escape(one.text)}</dd>' for one in values)
        for field, values in groupby(content.blocks, lambda block: block.field)
    )
    note = f"<p>This version was corrected by {escape(corrected_by)}.</p>" if corrected_by else ""
    return _page(content.title or "A record", f"{note}<dl>{rows}</dl>")


def deletion_page() -> bytes:
    return _page("A deleted record", "<p>The catalogue no longer had this record.</p>")


def _page(title: str, body: str) -> bytes:
    return (
        '<!doctype html><html><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width,initial-scale=1">'
        f"<title>{escape(title)}</title><style>{_STYLE}</style></head>"
        f'<body><main><h1 dir="auto">{escape(title)}</h1>{body}</main></body></html>'
    ).encode()
