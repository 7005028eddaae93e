"""AWS clients that use Perdure's proxy and certificate authorities."""

import asyncio
import logging
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.infra.errors import Invalid, Unavailable
from app.infra.network import tls
from app.infra.settings import settings

LONGEST_WAIT = 20


class Service:
    """An AWS client. `unusable` turns any of its failures into the error to raise."""

    def __init__(self, client: Any, unusable: Callable[[Exception], Unavailable]) -> None:
        self._client, self._unusable = client, unusable

    async def call(self, operation: str, **arguments: Any) -> dict[str, Any]:
        """Calls an operation in a daemon thread, so that stopping never waits for a long poll to end."""
        from botocore.exceptions import BotoCoreError, ClientError

        outcome: Future[dict[str, Any]] = Future()
        outcome.set_running_or_notify_cancel()

        def call() -> None:
            try:
                outcome.set_result(getattr(self._client, operation)(**arguments))
            except Exception as error:
                outcome.set_exception(error)

        threading.Thread(target=call, daemon=True).start()
        try:
            return await asyncio.wrap_future(outcome)
        except (BotoCoreError, ClientError) as error:
            raise self._unusable(error) from None


@contextmanager
def open_service(
    name: str, region: str | None, endpoint: str | None, unusable: Callable[[Exception], Unavailable]
) -> Iterator[Service]:
    try:
        import boto3
        import botocore.session
        from botocore.config import Config
        from botocore.exceptions import BotoCoreError
    except ImportError:
        raise Unavailable(
            "Copying from Preservica needs an optional extra; run `pip install 'perdure[preservica]'`."
        ) from None
    for library in ("boto3", "botocore", "urllib3"):  # Their debug lines hold signed headers.
        logging.getLogger(library).setLevel(logging.WARNING)
    given, session = settings(), botocore.session.get_session()
    with TemporaryDirectory(prefix="perdure-") as folder:
        proxy_trust = {}
        if given.ca_file:
            tls.trusting(given.ca_file)  # Refuses a file that holds no certificate.
            (bundle := Path(folder) / "authorities.pem").write_bytes(tls.bundle(given.ca_file))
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
        try:
            if not (region := region or session.get_config_variable("region")):
                raise Invalid("The queue's URL names no AWS region; set PERDURE_PRESERVICA_REGION.")
            client = boto3.Session(botocore_session=session).client(name, region, endpoint_url=endpoint)
        except (BotoCoreError, ValueError) as error:
            raise unusable(error) from None
        yield Service(client, unusable)
