"""The names of nodes, and the slugs of which paths are made."""

import re
import unicodedata

from app.core.taxonomy.models import MAX_NAME_CHARS, MAX_SLUG_CHARS
from app.infra.errors import Invalid
from app.infra.validation import storable


def checked_name(typed: str) -> str:
    name = " ".join(storable(typed).split())
    if not 0 < len(name) <= MAX_NAME_CHARS:
        raise Invalid(f"Give the node a name of 1 to {MAX_NAME_CHARS} characters.", "name")
    return name


def checked_slug(typed: str | None, name: str) -> str:
    if typed is None:
        # A name with no letter or digit is spelt out, so that "★" gives "black-star".
        return slug_of(name) or slug_of(" ".join(unicodedata.name(c, "") for c in name)) or "subject"
    if not typed or slug_of(typed) != typed:
        raise Invalid(
            f"A slug is up to {MAX_SLUG_CHARS} lower-case letters and digits, with hyphens between words, "
            f"such as {slug_of(typed) or 'computer-science'!r}.",
            "slug",
        )
    return typed


def slug_of(text: str) -> str:
    """Make a slug. Latin letters lose their accents; other scripts keep theirs, which tell words apart."""
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", text).casefold())
    bare = re.sub(r"(?<=[a-z])[\u0300-\u036f]+", "", folded)
    words = "".join(c if unicodedata.category(c)[0] in "LMN" else " " for c in bare).split()
    return unicodedata.normalize("NFC", "-".join(words))[:MAX_SLUG_CHARS].rstrip("-")
