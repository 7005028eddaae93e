"""The SQS queue, and the messages that have been taken from it but not yet settled."""

import asyncio
import logging
import re
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

from app.infra.errors import Unavailable
from app.infra.settings import settings
from app.preservation.preservica.aws import Service, open_service

log = logging.getLogger(__name__)

BATCH = 10


class Queue:
    def __init__(self, service: Service, url: str) -> None:
        self._service, self._url = service, url
        self._hidden_for = settings().preservica_visibility_seconds
        self._handles: dict[str, str] = {}  # By message id. Only the newest is sure to work.

    async def receive(self, wait: int) -> dict[str, str]:
        """Receives a batch of messages, and returns their bodies by id."""
        reply = await self._call(
            "receive_message",
            MaxNumberOfMessages=BATCH,
            WaitTimeSeconds=wait,
            VisibilityTimeout=self._hidden_for,
        )
        messages = reply.get("Messages", [])
        self._handles |= {one["MessageId"]: one["ReceiptHandle"] for one in messages}
        return {one["MessageId"]: one["Body"] for one in messages}

    async def delete(self, ids: Collection[str]) -> dict[str, str]:
        """Deletes messages. Returns the reason for each one that could not be deleted."""
        failed = await self._in_batches("delete_message_batch", ids)
        self.leave(ids)
        return failed

    def leave(self, ids: Collection[str]) -> None:
        """Stops hiding these messages.

        SQS sends them again after the visibility timeout, which spaces retries.
        """
        for one in ids:
            self._handles.pop(one, None)

    async def keep_hidden(self) -> None:
        """Extends the visibility timeout of the messages in hand, until cancelled."""
        while True:
            await asyncio.sleep(self._hidden_for / 3)
            failed = await self._in_batches(
                "change_message_visibility_batch", list(self._handles), VisibilityTimeout=self._hidden_for
            )
            for one in failed.keys() & self._handles.keys():
                log.warning("preservica_message_not_hidden", extra={"id": one, "reason": failed[one]})

    async def _in_batches(self, operation: str, ids: Collection[str], **fields: int) -> dict[str, str]:
        held = [(one, self._handles[one]) for one in dict.fromkeys(ids) if one in self._handles]
        failed: dict[str, str] = {}
        for start in range(0, len(held), BATCH):
            batch = held[start : start + BATCH]
            entries = [
                {"Id": str(n), "ReceiptHandle": handle, **fields} for n, (_, handle) in enumerate(batch)
            ]
            try:
                reply = await self._call(operation, Entries=entries)
            except Unavailable as error:
                failed |= {one: str(error) for one, _ in batch}
            else:  # The status is 200 even when every entry fails.
                failed |= {batch[int(f["Id"])][0]: f"SQS said {f['Code']}." for f in reply.get("Failed", [])}
        return failed

    async def _call(self, operation: str, **arguments: Any) -> dict[str, Any]:
        return await self._service.call(operation, QueueUrl=self._url, **arguments)


def _unusable(error: Exception) -> Unavailable:
    return Unavailable(
        f"The queue cannot be used ({error}); check PERDURE_PRESERVICA_QUEUE_URL and the AWS credentials."
    )


def region_of(url: str) -> str | None:
    named = re.search(r"//(?:[^/]+\.)?sqs(?:-fips)?\.([a-z0-9-]+)\.", url)
    return settings().preservica_region or (named[1] if named else None)


@contextmanager
def open_queue(url: str) -> Iterator[Queue]:
    endpoint = settings().preservica_sqs_endpoint or "/".join(url.split("/")[:3])
    with open_service("sqs", region_of(url), endpoint, _unusable) as service:
        yield Queue(service, url)
