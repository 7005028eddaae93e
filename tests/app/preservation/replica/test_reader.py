import pytest

from app.formats.ocfl.errors import DamagedObject
from app.preservation.replica import reader
from app.preservation.replica.reader import ObjectVersion


def records(monkeypatch, content, chunk_bytes):
    chunks = [content[start : start + chunk_bytes] for start in range(0, len(content), chunk_bytes)]
    monkeypatch.setattr(ObjectVersion, "chunks", lambda *_: iter(chunks))
    held = ObjectVersion(None, None, "v1", {"list.jsonl": ""})
    return [record["n"] for batch in held.batches("list.jsonl", dict) for record in batch]


@pytest.mark.parametrize("chunk_bytes", [1, 2, 3, 5, 100])
def test_lines_are_whole_wherever_the_chunks_end(monkeypatch, chunk_bytes):
    content = b'{"n":1}\n\n{"n":22}\r\n{"n":4444}\n{"n":333}'
    assert records(monkeypatch, content, chunk_bytes) == [1, 22, 4444, 333]


def test_a_line_past_the_limit_is_refused_even_in_the_chunk_that_ends_it(monkeypatch):
    monkeypatch.setattr(reader, "MAX_DOCUMENT_BYTES", 10)
    assert records(monkeypatch, b'{"n":1}'.ljust(10) + b'\n{"n":2}', 4) == [1, 2]
    with pytest.raises(DamagedObject, match="more than 10 bytes"):
        records(monkeypatch, b'{"n":1}'.ljust(11) + b'\n{"n":2}', 4)
