"""The HTML of the rescue server. Every value passes through `escape`, and links lead only to this server."""

from html import escape
from importlib.resources import files
from urllib.parse import quote, urlencode

from app.preservation.rescue import search
from app.preservation.rescue.catalogue import Catalogue
from app.preservation.rescue.files import State

PAGE_SIZE = 50
STYLE = files("app.preservation.rescue").joinpath("page.css").read_text()
_BADGES = {State.CURRENT: "", State.OLDER: "Older version", State.DELETED: "Deleted"}


def files_page(catalogue: Catalogue, query: str, page: int, notice: str | None) -> str:
    hits, total = search.search(catalogue, query, PAGE_SIZE, (page - 1) * PAGE_SIZE)
    found = f"{_counted(total, 'file')}{' found' if query.strip() else ''}"
    table = f"""<table><thead><tr><th>File<th>Title and reference<th>Version<th class="size">Size</thead>
<tbody>{"".join(map(_row, hits))}</tbody></table>"""
    return _document(f"""{_overview(catalogue, notice)}
<form action="/" role="search"><input type="search" name="q" value="{escape(query)}" aria-label="Search"
placeholder="Title, file name, id, reference, path or URL" autofocus><button>Search</button></form>
<h2>{found if total else "Nothing matches"}</h2>{table if hits else ""}{_pager("/", query, page, total)}""")


def damage_page(catalogue: Catalogue, page: int) -> str:
    total = search.totals(catalogue).damaged
    rows = "".join(
        f"<tr><td>{escape(one.object_id or '')}{_small(one.folder)}<td>{escape(one.fault)}"
        for one in search.damaged(catalogue, PAGE_SIZE, (page - 1) * PAGE_SIZE)
    )
    return _document(f"""<h2>{_counted(total, "damaged object")}</h2>
<table><thead><tr><th>Object<th>What is wrong</thead><tbody>{rows}</tbody></table>
{_pager("/damaged", "", page, total)}""")


def error_page(message: str) -> str:
    return _document(f'<p class="notice">{escape(message)}</p>')


def _document(body: str) -> str:
    return f"""<!doctype html><html lang="en"><meta charset="utf-8"><title>Perdure rescue</title>
<meta name="viewport" content="width=device-width, initial-scale=1"><style>{STYLE}</style>
<main><h1><a href="/">Perdure <span>rescue</span></a></h1>{body}</main></html>"""


def _overview(catalogue: Catalogue, notice: str | None) -> str:
    totals = search.totals(catalogue)
    notices = [escape(notice)] if notice else []
    if totals.damaged:
        link = f'<a href="/damaged">{_counted(totals.damaged, "damaged object")}</a>'
        notices.append(f"{link}. Whatever could be read is listed.")
    where = f"{_counted(totals.objects, 'object')} in <code>{escape(str(catalogue.root))}</code>, read-only"
    return f'<p class="where">{where}</p>' + "".join(f'<p class="notice">{one}</p>' for one in notices)


def _row(hit: search.Hit) -> str:
    file = hit.file
    name = f"<b>{escape(file.file_name)}</b>"
    if file.size is not None:
        name = f'<a href="/files/{hit.key}/{quote(file.file_name, safe="")}">{name}</a>'
    path = file.path if file.path != file.file_name else ""
    until = f" to {file.last_version}" if file.last_version != file.version else ""
    badge = f'<mark class="{file.state.name.lower()}">{_BADGES[file.state]}</mark>' if file.state else ""
    return f"""<tr><td>{name}{_small(path, file.file_id and f"File id {file.file_id}")}
<td>{escape(file.title)}{_small(file.reference, file.url, file.object_id)}
<td class="version">{file.version}{until} {badge}{_small(file.created[:10])}
<td class="size">{_size(file.size)}"""


def _small(*lines: str) -> str:
    return "".join(f"<small>{escape(line)}</small>" for line in dict.fromkeys(lines) if line)


def _size(size: int | None) -> str:
    if size is None:
        return '<mark class="deleted">Missing</mark>'
    power = min((len(str(size)) - 1) // 3, 4)
    return f"{size / 1000**power:.1f} {'kMGT'[power - 1]}B" if power else f"{size} B"


def _pager(path: str, query: str, page: int, total: int) -> str:
    last = max(-(-total // PAGE_SIZE), 1)
    if page == last == 1:
        return ""

    def link(to: int, words: str) -> str:
        return f'<a href="{path}?{escape(urlencode({"q": query, "page": to}))}">{words}</a>'

    before = link(min(page - 1, last), "Previous") if page > 1 else ""
    after = link(page + 1, "Next") if page < last else ""
    return f"<nav>{before}<span>Page {page:,} of {last:,}</span>{after}</nav>"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
