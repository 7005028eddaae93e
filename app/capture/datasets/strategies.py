"""Chooses how a dataset is stored, and says who may publish one on archive.org."""

from app.capture.datasets.manifest import DatasetFileStatus, DatasetStrategy, Manifest
from app.infra.errors import Forbidden, Invalid, PerdureError
from app.infra.settings import settings

# A dataset above any of these limits is published, if the operator has opted in.
MANY_FILES = 20
LARGE_TOTAL = 10**9
LARGE_FILE = 128 * 10**6


def is_published(strategy: DatasetStrategy | None) -> bool:
    return strategy is not None and strategy.startswith("ARCHIVEORG_")


def publishing_refusal(*, by_admin: bool, is_public: bool) -> PerdureError | None:
    """Return the error that forbids an upload to archive.org, or None if it is allowed."""
    if not by_admin:
        return Forbidden(
            "Only an administrator may publish on archive.org; choose a web-* strategy.", "strategy"
        )
    if not (settings().archiveorg_access_key and settings().archiveorg_secret_key):
        return Invalid(
            "Publishing on archive.org needs the operator's keys; set PERDURE_ARCHIVEORG_ACCESS_KEY and "
            "PERDURE_ARCHIVEORG_SECRET_KEY, or choose a web-* strategy.",
            "strategy",
        )
    if not is_public:
        return Invalid(
            "Anybody can read what is on archive.org, so the entry must be public; "
            "set its visibility to public, or choose a web-* strategy.",
            "strategy",
        )
    return None


def strategy_for(manifest: Manifest, asked: DatasetStrategy | None, *, may_publish: bool) -> DatasetStrategy:
    """Choose the strategy.

    The number of files decides between a file and a fileset, whatever was asked for.
    """
    sizes = [file.size or 0 for file in manifest.files if file.status is not DatasetFileStatus.LINK_ONLY]
    is_large = len(sizes) > MANY_FILES or sum(sizes) > LARGE_TOTAL or max(sizes, default=0) > LARGE_FILE
    publishes = is_published(asked) if asked else may_publish and settings().archiveorg_automatic and is_large
    place = "ARCHIVEORG" if publishes else "WEB"
    if len(sizes) == 1:
        return DatasetStrategy(f"{place}_FILE")
    if not (asked and asked.endswith("_BUNDLED")):
        return DatasetStrategy(f"{place}_FILESET")
    if not manifest.bundle_url:
        raise Invalid(
            f"{manifest.domain} offers no bundle of this dataset; ask for {place.lower()}-fileset instead.",
            "strategy",
        )
    return asked
