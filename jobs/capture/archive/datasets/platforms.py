"""Every platform, in the order in which they are tried."""

from jobs.archive.datasets.archiveorg import ArchiveOrg
from jobs.archive.datasets.dataverse import Dataverse
from jobs.archive.datasets.figshare import Figshare
from jobs.archive.datasets.invenio import Invenio
from jobs.archive.datasets.platform import Platform

PLATFORMS: tuple[Platform, ...] = (ArchiveOrg(), Dataverse(), Invenio(), Figshare())
