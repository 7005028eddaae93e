"""Which kinds of job a worker takes."""

from collections.abc import Sequence

from app.core.jobs.models import JobKind
from app.infra.errors import Invalid
from app.infra.settings import settings

_CHOICES: dict[str, JobKind] = {kind.lower(): kind for kind in JobKind if kind is not JobKind.INDEX_FILE}
# Any worker indexes its own jobs' files. These also help with the files of other workers' jobs.
_INDEXERS = {JobKind.IMPORT, JobKind.INDEX, JobKind.UPGRADE}


def kinds_taken(names: Sequence[str] = ()) -> list[JobKind]:
    """Returns the named kinds, or else those of the setting, or else all, with their subjobs' kinds."""
    origin = "--kinds" if names else "PERDURE_WORKER_KINDS"
    names = names or settings().worker_kinds or list(_CHOICES)
    for name in names:
        if name.lower() not in _CHOICES:
            raise Invalid(f"{origin}: {name!r} is no kind of job; choose from {', '.join(_CHOICES)}.")
    chosen = {_CHOICES[name.lower()] for name in names}
    if chosen & _INDEXERS:
        chosen.add(JobKind.INDEX_FILE)
    return [kind for kind in JobKind if kind in chosen]
