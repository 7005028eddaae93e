"""Where an entry came from and what it is. A job's items record both before the entry exists."""

from enum import StrEnum


class SourceKind(StrEnum):
    """Where an entry came from."""

    WEB = "WEB"
    IMPORT = "IMPORT"
    MEDIA_SITE = "MEDIA_SITE"
    X = "X"
    DATA_REPOSITORY = "DATA_REPOSITORY"
    CATALOGUE = "CATALOGUE"


class EntityKind(StrEnum):
    """What an entry is."""

    SITE = "SITE"
    PAGE = "PAGE"
    FILE = "FILE"
    VIDEO = "VIDEO"
    AUDIO = "AUDIO"
    PLAYLIST = "PLAYLIST"
    CHANNEL = "CHANNEL"
    FEED = "FEED"
    POST = "POST"
    THREAD = "THREAD"
    DATASET = "DATASET"
    CATALOGUE = "CATALOGUE"
