"""The SQS queue, and the messages that have been taken from it but not yet settled."""

import asyncio
import logging
import re
import threading
from collections.abc import Collection, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.errors import Invalid, Unavailable
from app.network import trust
from app.settings import settings

log = logging.getLogger(__name__)

BATCH = 10
LONGEST_WAIT = 20


class Queue:
    def __init__(self, client: Any, url: str) -> None:
        self._client, self._url = client, url
        self._hidden_for = settings().preservica_visibility_seconds
        self._handles: dict[str, str] = {}  # By message id. Only the newest is sure to work.

    async def receive(self, wait: int) -> dict[str, str]:
        """Bodies by message id."""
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
        """Gives the reason for each message that is still there."""
        failed = await self._in_batches("delete_message_batch", ids)
        self.leave(ids)
        return failed

    def leave(self, ids: Collection[str]) -> None:
        """They come again when their time of hiding ends, which spaces out the attempts."""
        for one in ids:
            self._handles.pop(one, None)

    async def keep_hidden(self) -> None:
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
        """In a daemon thread, so that stopping never waits for the end of a long poll."""
        from botocore.exceptions import BotoCoreError, ClientError

        outcome: Future[dict[str, Any]] = Future()
        outcome.set_running_or_notify_cancel()

        def call() -> None:
            try:
                outcome.set_result(getattr(self._client, operation)(QueueUrl=self._url, **arguments))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=call, daemon=True).start()
        try:
            return await asyncio.wrap_future(outcome)
        except (BotoCoreError, ClientError) as error:
            raise _unusable(error) from None


def _unusable(error: Exception) -> Unavailable:
    return Unavailable(
        f"The queue cannot be used ({error}); check PERDURE_PRESERVICA_QUEUE_URL and the AWS credentials."
    )


@contextmanager
def open_queue(url: str) -> Iterator[Queue]:
    try:
        import boto3
        import botocore.session
        from botocore.config import Config
        from botocore.exceptions import BotoCoreError
    except ImportError:
        raise Unavailable(
            "Copying from Preservica needs an optional extra; run `pip install 'perdure[preservica]'`."
        ) from None
    for name in ("boto3", "botocore", "urllib3"):  # Their debug lines hold signed headers.
        logging.getLogger(name).setLevel(logging.WARNING)
    given, session = settings(), botocore.session.get_session()
    with TemporaryDirectory(prefix="perdure-") as folder:
        proxy_trust = {}
        if given.ca_file:
            trust.trusting(given.ca_file)  # Refuses a file that holds no certificate.
            (bundle := Path(folder) / "authorities.pem").write_bytes(trust.bundle(given.ca_file))
            session.set_config_variable("ca_bundle", str(bundle))
            proxy_trust = {"proxy_ca_bundle": str(bundle)}
        config = Config(
            proxies=dict.fromkeys(("http", "https"), given.proxy_url) if given.proxy_url else {},
            proxies_config=proxy_trust,
            connect_timeout=10,
            read_timeout=LONGEST_WAIT + 15,
            retries={"mode": "standard"},
        )
        session.set_default_client_config(config)
        named = re.search(r"//(?:[^/]+\.)?sqs(?:-fips)?\.([a-z0-9-]+)\.", url)
        try:
            region = given.preservica_region or (named[1] if named else session.get_config_variable("region"))
            if not region:
                raise Invalid("The queue's URL names no AWS region; set PERDURE_PRESERVICA_REGION.")
            endpoint = given.preservica_sqs_endpoint or "/".join(url.split("/")[:3])
            client = boto3.Session(botocore_session=session).client("sqs", region, endpoint_url=endpoint)
        except (BotoCoreError, ValueError) as error:
            raise _unusable(error) from None
        yield Queue(client, url)
