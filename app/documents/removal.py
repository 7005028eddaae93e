"""Removes the documents that deleted snapshots left unused, and the words that only those had."""

from collections.abc import Collection, Sequence

from tortoise.transactions import in_transaction

from app.db.removals import begin_removal
from app.db.sql import fetch, statements
from app.documents.content import unpack
from app.search.terms import stemmer_for, stems
from app.search.vectors import search_text
from app.search.vocabulary import archive_languages, is_guessable

SQL = statements(__file__)


async def loosen_strays() -> None:
    """Those that never got a snapshot, as when a crawl was killed and the page had changed by its return."""
    await fetch(SQL["strays"])


async def loose_documents(limit: int) -> list[int]:
    return [id for (id,) in await fetch(SQL["loose"], limit)]


def words_of(documents: Sequence[bytes]) -> set[str]:
    """It runs in parser processes."""
    vocabularies = (search_text(unpack(packed)).vocabulary for packed in documents)
    return {word for vocabulary in vocabularies for word in vocabulary.split() if is_guessable(word)}


async def unshared_words(words: Collection[str]) -> list[str]:
    """Those whose stem no document has, loose ones aside."""
    listed = list(words)
    stemmers = {stemmer_for(language) for language in (None, *await archive_languages())}
    forms = zip(*(stems(listed, stemmer) for stemmer in stemmers), strict=True)
    queries = [" | ".join(f"'{form}'" for form in set(some) if form) for some in forms]
    async with in_transaction():
        await fetch(
            "SET LOCAL enable_seqscan = off"
        )  # Hoping for an early match, it would read every vector.
        return [word for (word,) in await fetch(SQL["unshared"], listed, queries)]


async def remove_documents(ids: Sequence[int], words: Collection[str]) -> None:
    """Call inside a transaction. Whatever has come into use again stays."""
    await begin_removal()
    await fetch(SQL["documents"], ids)
    await fetch(SQL["words"], await unshared_words(words))
