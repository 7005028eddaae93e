"""Reads the credentials for Preservica from the settings, or from AWS Secrets Manager."""

import re
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial

import msgspec

from app.infra.errors import Invalid, Unavailable
from app.infra.settings import settings
from app.preservation.preservica.aws import Service, open_service

LoginForm = Callable[[], Awaitable[dict[str, str]]]


@contextmanager
def open_credentials(queue_region: str | None) -> Iterator[LoginForm]:
    """Yields a function that returns the login form. Call it for each login, since secrets are rotated."""
    given = settings()
    if not (name := given.preservica_secret_name):
        yield _from_settings
        return
    named = re.match(r"arn:[^:]+:secretsmanager:([^:]+):", name)
    region = named[1] if named else queue_region
    with open_service("secretsmanager", region, given.preservica_secrets_endpoint, _unusable) as service:
        yield partial(_from_secret, service, name)


async def _from_settings() -> dict[str, str]:
    given = settings()
    password = given.preservica_password and given.preservica_password.get_secret_value()
    form = {"username": given.preservica_user, "password": password, "tenant": given.preservica_tenant}
    return {field: value for field, value in form.items() if value}


async def _from_secret(service: Service, name: str) -> dict[str, str]:
    """Reads the login from a secret, which needs the permission secretsmanager:GetSecretValue."""
    reply = await service.call("get_secret_value", SecretId=name)
    try:
        secret = msgspec.json.decode(reply.get("SecretString") or reply.get("SecretBinary", b""), type=dict)
    except (msgspec.MsgspecError, ValueError):
        secret = {}
    texts = {key: value for key, value in secret.items() if isinstance(value, str) and value}
    form = {key.lower(): texts[key] for key in texts if key.lower() in ("username", "password", "tenant")}
    if not form and len(secret) == len(texts) == 1:
        form["username"], form["password"] = texts.popitem()
    form = await _from_settings() | form
    if not {"username", "password"} <= form.keys():
        raise Invalid(f'The secret {name} holds no login; store {{"username": "…", "password": "…"}} in it.')
    return form


def _unusable(error: Exception) -> Unavailable:
    return Unavailable(
        f"The secret cannot be read ({error}); check PERDURE_PRESERVICA_SECRET_NAME and the AWS credentials."
    )
