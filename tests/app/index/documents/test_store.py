from app.index.documents.extract import extract
from app.index.documents.models import Document
from app.index.documents.rows import Payload, rows_of
from app.index.documents.store import DocumentStore
from app.index.documents.vocabulary import words_containing
from tests.support.deleting import delete
from tests.support.factories import make_entry


def rows(text):
    payload = Payload.of(f"<p>{text}</p>".encode(), "text/html", None)
    return rows_of([(payload.key, extract(payload.body, payload.media_type, payload.charset))])


async def test_a_deletion_takes_documents_without_snapshots_and_their_words_can_return(admin, local_worker):
    documents = DocumentStore()
    await documents.store(rows("Otters swim"))
    await delete(admin, await make_entry({"/": "<p>Herons</p>"}))
    assert not await Document.exists() and not await words_containing("tter")
    await documents.store(rows("Otters dive"))
    assert await words_containing("tter") == ["otters"]
