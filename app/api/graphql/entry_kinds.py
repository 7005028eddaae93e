"""The enums that classify entries and their files."""

from app.api.graphql.kit.fields import publish_enum
from app.capture.datasets.manifest import DatasetPlatform
from app.core.entries.models import ArtifactRole, Representation
from app.core.entry_kinds import EntityKind, SourceKind

__all__ = ["ArtifactRole", "EntityKind", "Representation", "SourceKind"]

publish_enum(
    SourceKind,
    "Where an entry came from.",
    WEB="The web, as Perdure fetched it.",
    IMPORT="A web archive that another tool wrote.",
    MEDIA_SITE="A site with video or audio, through yt-dlp.",
    X="X, formerly Twitter.",
    DATA_REPOSITORY="A platform for research data.",
    CATALOGUE="An AdLib or OAI-PMH endpoint.",
)
publish_enum(
    EntityKind,
    "What an entry is.",
    SITE="The pages of a site, with what they need to render.",
    PAGE="One page, with what it needs to render.",
    FILE="One file.",
    VIDEO="A video.",
    AUDIO="A sound recording.",
    PLAYLIST="A list of videos or recordings, which are its children.",
    CHANNEL="What one uploader has published, as its children.",
    FEED="An RSS or Atom feed, whose items are its children.",
    POST="One post.",
    CATALOGUE="The records that one harvest took.",
    DATASET="One version of a research dataset.",
    THREAD="A post, with those that it replies to.",
)
publish_enum(
    Representation,
    "The form in which an entry is kept, and so how to show it.",
    WEB_ARCHIVE="Snapshots to replay.",
    FILE="One file to download.",
    VIDEO="A video to play.",
    AUDIO="A recording to play.",
    POST="Text in its metadata, with pictures or videos.",
    RECORDS="Catalogue records, each a snapshot.",
    FILESET="Files, listed in a manifest.",
    COLLECTION="Children to list.",
)
publish_enum(
    ArtifactRole,
    "What a file is to its entry.",
    WEB_ARCHIVE="A web archive, such as a WARC.",
    DESCRIPTION="A WARC of the text by which search finds something that is no page.",
    PRIMARY_MEDIA="The thing itself: the file, video, recording or picture.",
    RAW_JSON="What the site said of it, as JSON.",
    AVATAR="Its author's picture.",
    SUBTITLE="Subtitles in one language.",
    THUMBNAIL="A still of a video.",
    MANIFEST="A list of its parts.",
    RECORDS="A zip of harvested records, as they were received.",
    ERRORS="What a harvest could not take, and why.",
    DATA="One of the files of a dataset.",
    BUNDLE="All the files of a dataset, as its platform packed them.",
    ZIM="Its pages in one file, for reading offline.",
    COVER="The picture of a collection.",
)
publish_enum(
    DatasetPlatform,
    "A kind of repository of research datasets.",
    DATAVERSE="Any Dataverse installation.",
    ZENODO="Zenodo.",
    INVENIO_RDM="Another site that runs InvenioRDM.",
    FIGSHARE="Figshare, or an institution's portal on it.",
    ARCHIVEORG="An item on archive.org.",
)
