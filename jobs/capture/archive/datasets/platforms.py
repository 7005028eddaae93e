"""Every platform, in the order in which they are tried."""

from jobs.capture.archive.datasets.archiveorg import ArchiveOrg
from jobs.capture.archive.datasets.dataverse import Dataverse
from jobs.capture.archive.datasets.figshare import Figshare
from jobs.capture.archive.datasets.invenio import Invenio
from jobs.capture.archive.datasets.platform import Platform

PLATFORMS: tuple[Platform, ...] = (ArchiveOrg(), Dataverse(), Invenio(), Figshare())
