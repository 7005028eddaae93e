"""A source's webhook, and its signature as Standard Webhooks specifies. No message here repeats a secret."""

import base64
import hmac
import re
from typing import Any

from pydantic import Field, field_validator, model_validator

from app.core.sources.models import Source
from app.infra.network.urls import WebUrl
from app.infra.validation import Checked, checked

_KEY_BYTES = range(24, 65)


class Webhook(Checked):
    """Where a source reports its content changes and failed jobs."""

    url: WebUrl = Field(description="The address that is sent a POST.")
    secret: str = Field(
        repr=False,
        description="The signing key: `whsec_`, then 24 to 64 random bytes in base64. It cannot be read back.",
    )
    allow_private: bool = Field(False, description="Admit its host even if the address is not public.")

    @model_validator(mode="before")
    @classmethod
    def _complete(cls, given: Any) -> Any:
        if not isinstance(given, dict) or not {"url", "secret"} <= set(given) <= set(cls.model_fields):
            raise ValueError("give `url` and `secret`, and no other key but `allow_private`")
        if re.match(r"\s*(\w+://)?[^/?#]*@", str(given["url"])):
            raise ValueError("its URL cannot hold a user name; have the receiver check the signature instead")
        return given

    @field_validator("secret")
    @classmethod
    def _usable(cls, secret: str) -> str:
        if len(_key(secret.strip())) not in _KEY_BYTES:
            raise ValueError(
                "its secret should be whsec_ and then 24 to 64 random bytes in base64; "
                "`echo whsec_$(openssl rand -base64 32)` makes one"
            )
        return secret.strip()

    def signed_headers(self, message_id: str, timestamp: int, body: bytes) -> dict[str, str]:
        digest = hmac.digest(_key(self.secret), f"{message_id}.{timestamp}.".encode() + body, "sha256")
        return {
            "webhook-id": message_id,
            "webhook-timestamp": str(timestamp),
            "webhook-signature": f"v1,{base64.b64encode(digest).decode()}",
        }


def _key(secret: str) -> bytes:
    encoded = secret.removeprefix("whsec_").rstrip("=")
    try:
        return base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    except ValueError:
        return b""


def webhook_of(source: Source) -> Webhook | None:
    return checked(Webhook, source.webhook) if source.webhook else None
