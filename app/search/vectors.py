"""What of a document goes into its search vector, and in which language it is stemmed."""

from typing import NamedTuple

from app.documents.content import Content, headings, main_text

MAX_CHARACTERS = 1_000_000

# Postgres's stemmers, as far as version 15 has them.
CONFIGURATIONS = {
    "ar": "arabic", "ca": "catalan", "da": "danish", "de": "german", "el": "greek", "en": "english",
    "es": "spanish", "eu": "basque", "fi": "finnish", "fr": "french", "ga": "irish", "hi": "hindi",
    "hu": "hungarian", "hy": "armenian", "id": "indonesian", "it": "italian", "lt": "lithuanian",
    "nb": "norwegian", "ne": "nepali", "nl": "dutch", "nn": "norwegian", "no": "norwegian",
    "pt": "portuguese", "ro": "romanian", "ru": "russian", "sr": "serbian", "sv": "swedish", "ta": "tamil",
    "tr": "turkish", "yi": "yiddish",
}  # fmt: skip


class SearchText(NamedTuple):
    configuration: str
    title: str
    headings: str
    body: str


def configuration_for(language: str | None) -> str:
    return CONFIGURATIONS.get(language or "", "simple")


def search_text(content: Content) -> SearchText:
    return SearchText(
        configuration_for(content.language),
        content.title or "",
        "\n".join(headings(content))[:20_000],
        main_text(content)[:MAX_CHARACTERS],
    )
