from datetime import datetime
from enum import StrEnum
from uuid import UUID

from tortoise import fields

from app.infra.db.model import Model


class Role(StrEnum):
    ADMIN = "ADMIN"
    USER = "USER"


class UserStatus(StrEnum):
    ACTIVE = "ACTIVE"
    DISABLED = "DISABLED"


class User(Model):
    id = fields.UUIDField(primary_key=True)
    username = fields.CharField(64, unique=True)
    email: fields.Field[str | None] = fields.CharField(254, null=True)
    password_hash: fields.Field[str | None] = fields.CharField(255, null=True)
    status = fields.CharEnumField(UserStatus, max_length=16, default=UserStatus.ACTIVE)
    role = fields.CharEnumField(Role, max_length=16, default=Role.USER)
    created_at = fields.DatetimeField(auto_now_add=True)
    last_sign_in_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    class Meta:
        table = "account"  # "user" is a reserved word in SQL.


class CredentialKind(StrEnum):
    SIGN_IN_LINK = "SIGN_IN_LINK"
    SESSION = "SESSION"
    API_TOKEN = "API_TOKEN"


class Credential(Model):
    """A random secret that stands for a user. Only its hash is kept."""

    id = fields.UUIDField(primary_key=True)
    user: fields.ForeignKeyRelation[User] = fields.ForeignKeyField("models.User", related_name=False)
    user_id: UUID
    kind = fields.CharEnumField(CredentialKind, max_length=16)
    name = fields.CharField(100, default="")
    secret_hash = fields.CharField(64, unique=True)
    created_at = fields.DatetimeField(auto_now_add=True)
    last_used_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)
    expires_at: fields.Field[datetime | None] = fields.DatetimeField(null=True)

    secret: str | None = None  # Not stored. It is set only on a credential that has just been made.

    class Meta:
        table = "credential"
