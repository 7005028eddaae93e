"""Every kind of job, and the steps that it takes."""

from app.core.jobs.models import JobKind, JobStage
from jobs.access.zim.steps import asks_for_zim, build_crawl_zim, build_zim
from jobs.capture import engines
from jobs.capture.archive.steps import archive_items
from jobs.capture.harvest.result_files import seal_harvest
from jobs.capture.harvest.steps import harvest
from jobs.capture.imports import require_archives
from jobs.index.changes.steps import compare_again, compare_pages
from jobs.index.deletion import delete_entry
from jobs.index.snapshots.file import index_file
from jobs.index.snapshots.steps import index_again, index_entries
from jobs.index.source_deletion import delete_source
from jobs.index.upgrade import upgrade
from jobs.preservation.replica import replicate
from jobs.preservation.restore.steps import compare_and_conclude, restore_objects
from jobs.preservation.verify.steps import verify
from jobs.worker.context import Step
from jobs.worker.process import Kind

# Whatever was captured, and however that ended, it is made searchable and compared.
_INDEX = Step(JobStage.INDEX, index_entries, always=True)
_DIFF = Step(JobStage.DIFF, compare_pages, always=True)
_ZIM = Step(JobStage.PACKAGE, build_crawl_zim, wanted=asks_for_zim)

KINDS = {
    JobKind.CRAWL: Kind(
        [
            Step(JobStage.CAPTURE, engines.capture),
            Step(JobStage.STORE, engines.store, always=True),
            _INDEX,
            _DIFF,
            _ZIM,
        ],
        slots=8,
    ),
    JobKind.IMPORT: Kind(
        [Step(JobStage.STORE, require_archives), Step(JobStage.INDEX, index_entries), _DIFF], slots=4
    ),
    JobKind.ARCHIVE: Kind([Step(JobStage.CAPTURE, archive_items), _INDEX, _DIFF], slots=8),
    JobKind.HARVEST: Kind(
        [Step(JobStage.CAPTURE, harvest), Step(JobStage.STORE, seal_harvest, always=True), _INDEX, _DIFF],
        slots=4,
    ),
    JobKind.INDEX: Kind([Step(JobStage.INDEX, index_again), _DIFF], slots=2),
    JobKind.DIFF: Kind([Step(JobStage.DIFF, compare_again)], slots=2),
    # Once begun it goes on to the end, since half an entry is of no use.
    JobKind.DELETE: Kind([Step(JobStage.DELETE, delete_entry, always=True), _DIFF], slots=8),
    JobKind.DELETE_SOURCE: Kind([Step(JobStage.DELETE, delete_source, always=True), _INDEX, _DIFF], slots=2),
    JobKind.RESTORE: Kind(
        [
            Step(JobStage.STORE, restore_objects),
            _INDEX,
            Step(JobStage.DIFF, compare_and_conclude, always=True),
        ],
        slots=1,
    ),
    JobKind.VERIFY: Kind([Step(JobStage.VERIFY, verify)], slots=2),
    JobKind.REPLICATE: Kind([Step(JobStage.REPLICATE, replicate)], slots=2),
    JobKind.ZIM: Kind([Step(JobStage.PACKAGE, build_zim)], slots=1),
    JobKind.UPGRADE: Kind([Step(JobStage.INDEX, upgrade), _DIFF], slots=1),
    JobKind.INDEX_FILE: Kind([Step(JobStage.INDEX, index_file)], slots=1),
}

# Loaded by each parser process as it starts, so that the first job does not wait for them.
PARSER_MODULES = (
    "jobs.capture.crawl.extraction",
    "jobs.index.snapshots.reader",
    "app.index.changes.compare",
    "app.index.documents.outlinks",
)
