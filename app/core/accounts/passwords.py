"""Hashes and checks passwords, away from the event loop."""

import asyncio
import unicodedata
from concurrent.futures import ThreadPoolExecutor

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from app.infra.errors import Invalid
from app.infra.fairness import FairSlots

MIN_LENGTH = 8
MAX_LENGTH = 1024

_hasher = PasswordHasher()
# Each hash takes 64 MiB, so only two are computed at once.
_threads = ThreadPoolExecutor(2, thread_name_prefix="passwords")
_turns = FairSlots(2, spare=0)


def _encoded(password: str) -> bytes:
    """Normalise a password, since keyboards differ in how they compose an accented letter."""
    return unicodedata.normalize("NFKC", password).encode(errors="surrogatepass")


async def hash_password(password: str, field: str = "password") -> str:
    if not MIN_LENGTH <= len(password) <= MAX_LENGTH:
        raise Invalid(f"A password should have from {MIN_LENGTH} to {MAX_LENGTH:,} characters.", field)
    async with _turns.turn():
        return await asyncio.wrap_future(_threads.submit(_hasher.hash, _encoded(password)))


async def is_password(password: str, stored: str | None) -> bool:
    """Check a password. This takes as long with no stored hash, so timing does not reveal who has an account."""
    if len(password) > MAX_LENGTH:
        return False
    async with _turns.turn():
        return await asyncio.wrap_future(_threads.submit(_matches, _encoded(password), stored))


def _matches(password: bytes, stored: str | None) -> bool:
    if stored is None:
        _hasher.hash(password)
        return False
    try:
        return _hasher.verify(stored, password)
    except VerificationError:
        return False
