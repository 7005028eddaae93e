"""Checks and looks up usernames, ignoring case."""

import re
import unicodedata

from app.core.accounts.models import User

MAX_LENGTH = 64
_USERNAME = re.compile(rf"\w[\w.@+-]{{0,{MAX_LENGTH - 1}}}")


def folded(username: str) -> str:
    return unicodedata.normalize("NFKC", username.strip()[: 4 * MAX_LENGTH]).lower()


def valid_username(username: str) -> str:
    if not _USERNAME.fullmatch(name := folded(username)):
        raise ValueError(f"it should be up to {MAX_LENGTH} letters and digits, with . _ @ + or - among them")
    return name


async def find_user(username: str) -> User | None:
    return await User.get_or_none(username=name) if _USERNAME.fullmatch(name := folded(username)) else None
