from types import SimpleNamespace

import pytest

from app.core.visibility import Visibility
from app.index.snapshots.models import Snapshot
from tests.support.factories import SITE, Served, make_entry, open_to_strangers

FILLER = "".join(f"<p>Paragraph {word} tells of reservoirs.</p>" for word in "abcdefgh")


def page(text, footer="Run by the council"):
    return (
        "<!DOCTYPE html><html lang=en><title>Pipes</title><script>alert(1)</script>"
        f"<main><h1>Pipes</h1>{FILLER}<p>{text}</p></main><footer>{footer}</footer>"
    )


@pytest.fixture
async def held(api):
    """Two public editions of `example`, and an unlisted one of `secret`."""
    french = Served(
        "<title>Eau</title><p>Qualité de l'eau</p>".encode("latin-1"), "text/html; charset=latin1"
    )
    first = {"/": page("We replace lead."), "/eau": french, "/about": page("About us.")}
    second = {
        "/": page("We keep &lt;img src=x onerror=alert(1)&gt; lead."),
        "/eau": french,
        "/about": page("About us.", "Run by a company"),
        "/new": Served("<b>A notice</b> about hosepipes", "text/plain"),
        "/gone": Served(page("Nothing here."), status=404),
    }
    entries = [
        await make_entry(first, visibility=Visibility.PUBLIC),
        await make_entry(second, day=1, visibility=Visibility.PUBLIC),
    ]
    for day in (0, 2):
        hidden = await make_entry(
            {"/": page(f"Secret {day}")}, day=day, source="secret", visibility=Visibility.UNLISTED
        )
    await open_to_strangers()
    old, new, secret = [
        {one.url.removeprefix(SITE): one.id for one in await Snapshot.filter(entry_id=entry.id)}
        for entry in (*entries, hidden)
    ]
    jobs = [entry.job_id for entry in entries]
    return SimpleNamespace(old=old, new=new, jobs=jobs, secret=secret["/"], secret_job=hidden.job_id)
