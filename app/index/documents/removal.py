"""Removes the documents that deleted snapshots left unused, and the words that only those had."""

from collections.abc import Collection, Sequence

from tortoise.transactions import in_transaction

from app.index.analysis.terms import stemmer_for, stems
from app.index.documents.content import unpack
from app.index.documents.vectors import search_text
from app.index.documents.vocabulary import archive_languages, is_guessable
from app.infra.db.locks import begin_removal
from app.infra.db.sql import fetch, reuse_plans, statements

SQL = statements(__file__)


async def collect_orphans(job_id: int) -> None:
    """Hands this job what other deletions left, and documents that never got a snapshot, as after a killed crawl."""
    await fetch(SQL["adopt"], job_id)
    await fetch(SQL["strays"], job_id)


async def unused_documents(job_id: int, after: int, limit: int) -> list[int]:
    return [id for (id,) in await fetch(SQL["loose"], job_id, after, limit)]


async def words_to_check(job_id: int, after: str, limit: int) -> list[str]:
    return [word for (word,) in await fetch(SQL["words_to_check"], job_id, after, limit)]


def words_of(documents: Sequence[bytes]) -> set[str]:
    """Returns the vocabulary of packed documents. It runs in parser processes."""
    vocabularies = (search_text(unpack(packed)).vocabulary for packed in documents)
    return {word for vocabulary in vocabularies for word in vocabulary.split() if is_guessable(word)}


async def unshared_words(words: Collection[str]) -> list[str]:
    """Returns those of the words whose stem is in no document."""
    listed = list(words)
    stemmers = {stemmer_for(language) for language in (None, *await archive_languages())}
    forms = zip(*(stems(listed, stemmer) for stemmer in stemmers), strict=True)
    queries = [" | ".join(f"'{form}'" for form in set(some) if form) for some in forms]
    async with in_transaction():
        await reuse_plans()  # Hoping for an early match, the planner would read every vector.
        return [word for (word,) in await fetch(SQL["unshared"], listed, queries)]


async def remove_documents(job_id: int, ids: Sequence[int], words: Collection[str]) -> None:
    """Deletes documents that are still unused, and queues their words to be checked.

    Call inside a transaction.
    """
    await fetch(SQL["loosen_words"], job_id, list(words))
    await begin_removal()
    await reuse_plans()
    await fetch(SQL["documents"], ids)


async def remove_words(job_id: int, words: Sequence[str], unshared: Collection[str]) -> None:
    """Takes checked words off the queue, and deletes those that are still unused. Call inside a transaction."""
    await begin_removal()
    await fetch(SQL["words"], job_id, words, await unshared_words(unshared))
