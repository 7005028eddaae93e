import pytest

from app.core.jobs.models import JobKind
from app.index.changes.models import Change
from app.index.documents.models import Document, DocumentContent
from tests.support.entries import response, stored_entry
from tests.support.site import html


def page(text):
    return html("Fees", f"<p>{text}<p>Ask at the desk.")


@pytest.fixture
def edition(admin, rebuild):
    """Indexes one day's pages. A number stands for an error of that status."""

    async def add(day, source="a", **pages):
        records = [
            response(f"/{name}", "Sorry", day, status=body)
            if isinstance(body, int)
            else response(f"/{name}", body, day)
            for name, body in pages.items()
        ]
        entry = await stored_entry(admin, records, source=source)
        await rebuild(entry_id=entry.id)
        return entry

    return add


async def changes():
    return [
        (
            c.captured_at.day,
            c.url.rpartition("/")[2],
            c.kind,
            [(e["removed"], e["added"]) for e in c.edits if c.kind == "EDITED"],
        )
        for c in await Change.filter(significance="CONTENT").order_by("captured_at", "url")
    ]


async def test_edited_text_and_new_pages_are_changes_and_markup_is_not(edition):
    await edition(1, fees=page("Ten."), same=page("Same."), styled=page("Plain."))
    assert await changes() == []
    await edition(2, fees=page("Twelve."), same=page("Same."), styled=page("<b>Plain.</b>"), new=page("New."))
    assert await changes() == [(2, "fees", "EDITED", [("Ten.", "Twelve.")]), (2, "new", "ADDED", [])]
    assert "markup" in (await Change.get(significance="NOISE", url__endswith="styled")).reason


async def test_a_retargeted_link_is_an_edit_and_a_changed_menu_is_template(edition):
    await edition(1, link=page("<a href=/old>Form</a>"), menu="<nav>One</nav>" + page("Ten."))
    await edition(2, link=page("<a href=/new>Form</a>"), menu="<nav>Two</nav>" + page("Ten."))
    assert (await changes())[0][3] == [("Form <http://a.test/old>", "Form <http://a.test/new>")]
    assert [c.significance for c in await Change.all().order_by("url")] == ["CONTENT", "TEMPLATE"]


async def test_order_and_baseline_go_by_capture_time_not_by_arrival(edition):
    await edition(2, fees=page("B"), late=page("Late."))
    await edition(4, fees=page("D"))
    await edition(3, fees=page("C"))
    await edition(1, fees=page("A"))
    assert await changes() == [
        (2, "fees", "EDITED", [("A", "B")]),
        (2, "late", "ADDED", []),
        (3, "fees", "EDITED", [("B", "C")]),
        (4, "fees", "EDITED", [("C", "D")]),
    ]


async def test_an_outage_is_neither_an_edit_nor_the_first_crawl(edition):
    for day, fees in enumerate([503, page("Ten."), 503, page("Twelve.")], 1):
        await edition(day, fees=fees)
    assert await changes() == [(4, "fees", "EDITED", [("Ten.", "Twelve.")])]


async def test_a_diff_job_covers_one_entry_one_source_or_everything(edition, rebuild):
    await edition(1, "b", fees=page("X"))
    await edition(2, "b", fees=page("Y"))
    *_, last = [await edition(day, fees=page(day)) for day in (1, 2, 3)]
    await Change.all().delete()
    for scope, pages, count in [({"entry_id": last.id}, 1, 1), ({"source_code": "a"}, 1, 2), ({}, 2, 3)]:
        job = await rebuild(JobKind.DIFF, **scope)
        assert (job.done, job.total, await Change.all().count()) == (pages, pages, count)


async def test_a_pair_that_cannot_be_compared_does_not_stop_the_others(edition, rebuild):
    await edition(1, bad=html("Bad"), fees=page("Ten."))
    await edition(2, bad=html("Worse"), fees=page("Twelve."))
    await DocumentContent.filter(document_id=(await Document.get(title="Bad")).id).update(packed=b"damaged")
    job = await rebuild(JobKind.DIFF, status="PARTIAL")
    assert (job.done, job.failed, job.total) == (1, 1, 2) and "http://a.test/bad" in job.error
    assert await changes() == [(2, "fees", "EDITED", [("Ten.", "Twelve.")])]
