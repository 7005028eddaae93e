"""Every periodic chore of a worker, and how often it runs."""

from functools import partial

from app.capture.runs.scheduler import fire_due
from app.core.entries.garbage import sweep_store
from app.index.documents.store import merge_new_entries
from app.preservation.replica.start import replicate_due
from app.preservation.verify import verify_if_due
from jobs.access.alerts.delivery import WebhookSender
from jobs.capture.zimit.containers import sweep_containers
from jobs.worker.process import Chore


def chores(*, lasting: bool) -> list[Chore]:
    """The chores of one worker. A worker that is not `lasting` was started for a single command."""
    webhooks = WebhookSender()
    every_worker = [
        # A command's worker sends a last round of alerts, since no other worker may be left to send them.
        Chore(webhooks.send_due, on_stop=partial(webhooks.stop, last_round=not lasting)),
        Chore(merge_new_entries, seconds=10),
    ]
    # A command's worker would stop with this work half done.
    lasting_only = [
        Chore(fire_due),
        Chore(replicate_due),
        Chore(verify_if_due),
        Chore(sweep_store, seconds=60),
        Chore(sweep_containers, seconds=60),
    ]
    return every_worker + lasting_only if lasting else every_worker
