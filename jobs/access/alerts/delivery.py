"""Sends the webhook messages that are due, each under a lease, and one at a time for each source."""

import asyncio
import logging
import time
from http import HTTPStatus

from asyncpg import Record
from tortoise.transactions import in_transaction

from app.core.jobs.lifecycle import log_event
from app.core.jobs.submission import announce
from app.core.sources.models import Source
from app.core.sources.webhooks import Webhook, webhook_of
from app.infra.concurrency import cancel_all
from app.infra.db.sql import fetch, statements
from app.infra.errors import PerdureError
from app.infra.network import urls
from app.infra.network.client import FetchFailed, HttpClient
from app.infra.network.guard import AddressGuard, AddressRefused

SQL = statements(__file__)

TIMEOUT_SECONDS = 10
LEASE_SECONDS = 60
AT_ONCE = 64
_LOOK_SECONDS = 1
RETRY_DELAYS = (5, 60, 300, 1800, 2 * 3600, 5 * 3600, 10 * 3600, 10 * 3600)

log = logging.getLogger(__name__)


class _Unwanted(PerdureError):
    """The receiver no longer wants the message, so it is not retried."""


async def deliver_due() -> None:
    sources: dict[asyncio.Task[None], int] = {}
    try:
        while True:
            while len(sources) < AT_ONCE and (
                leased := await fetch(SQL["lease"], LEASE_SECONDS, list(sources.values()))
            ):
                sources[asyncio.create_task(_try(leased[0]))] = leased[0]["source_id"]
            if not sources:
                return
            ended, _ = await asyncio.wait(sources, timeout=_LOOK_SECONDS, return_when=asyncio.FIRST_COMPLETED)
            for task in ended:
                del sources[task]
                task.result()
    finally:
        await cancel_all(sources)


async def _try(delivery: Record) -> None:
    subject, tries = f"The webhook message {delivery['type']} ({delivery['id']})", delivery["tries"]
    try:
        await _send(delivery)
    except Exception as error:
        cause = str(error) if isinstance(error, PerdureError) else f"Unexpected {type(error).__name__}."
        log.warning("webhook_undelivered", extra={"job_id": delivery["job_id"], "error": cause})
        if isinstance(error, _Unwanted) or tries > len(RETRY_DELAYS):
            await _settle(delivery, "webhook_failed", f"{subject} was given up at try {tries}. {cause}")
        else:
            delay = RETRY_DELAYS[tries - 1]
            message = f"{subject} was not delivered. {cause} Trying again in {_worded(delay)}."
            await _settle(delivery, "webhook_retrying", message, delay)
    else:
        await _settle(delivery, "webhook_delivered", f"{subject} was delivered.")


async def _send(delivery: Record) -> None:
    # Read anew for each try, so that mending the address or the secret rescues what is waiting.
    webhook = webhook_of(await Source.get(id=delivery["source_id"]))
    if webhook is None:
        raise _Unwanted("The source no longer has a webhook.")
    site = urls.authority(webhook.url)  # The rest of the URL may hold a token.
    try:
        async with asyncio.timeout(TIMEOUT_SECONDS):
            status = await _post(webhook, str(delivery["id"]), delivery["body"].encode())
    except TimeoutError:
        raise FetchFailed(f"{site} did not answer within {TIMEOUT_SECONDS} s.") from None
    except AddressRefused:
        raise AddressRefused(
            f"{site} is not a public address; admit it with the webhook's allow_private (allowPrivate), "
            "or with PERDURE_ALLOWED_NETWORKS."
        ) from None
    if status == HTTPStatus.GONE:
        raise _Unwanted(f"{site} answered 410, which asks for no more tries.")
    if not 200 <= status < 300:
        remedy = "; redirects are not followed, so give the final address" if 300 <= status < 400 else ""
        raise FetchFailed(f"{site} answered {status}{remedy}.")


async def _post(webhook: Webhook, message_id: str, body: bytes) -> int:
    """Posts a signed message and returns the status. The reply's body is never read."""
    headers = webhook.signed_headers(message_id, int(time.time()), body)
    headers |= {"Content-Type": "application/json", "Accept": "*/*"}
    guard = AddressGuard([urls.host(webhook.url)] if webhook.allow_private else [])
    async with (
        HttpClient(guard) as client,
        client.request("POST", webhook.url, data=body, headers=headers) as reply,
    ):
        return reply.status


async def _settle(delivery: Record, event: str, message: str, delay: float | None = None) -> None:
    async with in_transaction():
        if await fetch(SQL["settle"], delivery["id"], delivery["tries"], delay):
            await log_event(delivery["job_id"], event, message)
    await announce(delivery["job_id"])


def _worded(seconds: int) -> str:
    if seconds >= 3600:
        return f"{seconds // 3600} h"
    return f"{seconds // 60} min" if seconds >= 60 else f"{seconds} s"


_PARTING_SECONDS = TIMEOUT_SECONDS + 2  # Less than a stopping worker is given before it is killed.


class WebhookSender:
    """A worker's sending of webhooks, which a temporary worker finishes before it exits."""

    def __init__(self) -> None:
        self._round: asyncio.Task[None] | None = None

    async def send_due(self) -> None:
        """Sends what is due. Cancelling leaves the sending to `stop`, as a cut-off request must be resent."""
        self._round = asyncio.create_task(deliver_due())
        await asyncio.shield(self._round)

    async def stop(self, *, last_round: bool) -> None:
        under_way = [self._round] if self._round else []
        try:
            if last_round:
                async with asyncio.timeout(_PARTING_SECONDS):
                    await asyncio.gather(*under_way, return_exceptions=True)
                    await deliver_due()
        except Exception as error:
            log.warning("webhooks_left_waiting", extra={"error": repr(error)})
        finally:
            await cancel_all(under_way)
