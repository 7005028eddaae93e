"""The viewer: the user or stranger on whose behalf a request runs."""

from dataclasses import dataclass, field
from uuid import UUID

from app.core.accounts.models import Role, User
from app.infra.errors import Forbidden


@dataclass(frozen=True)
class Viewer:
    user_id: UUID | None = None
    is_admin: bool = False
    credential_id: UUID | None = field(default=None, compare=False)

    @classmethod
    def of(cls, user: User, credential_id: UUID | None = None) -> "Viewer":
        return cls(user.id, user.role is Role.ADMIN, credential_id)

    @property
    def basis(self) -> UUID | None:
        """The id of the session or token that admitted the viewer, or else of their account."""
        return self.credential_id or self.user_id

    def is_owner_or_admin(self, owner_id: UUID) -> bool:
        """Returns whether the viewer may manage what belongs to this user."""
        return self.is_admin or (self.user_id is not None and self.user_id == owner_id)

    def require_user(self, to: str) -> UUID:
        if self.user_id is None:
            raise Forbidden(f"Sign in, or send a token, to {to}.")
        return self.user_id

    def require_admin(self, to: str) -> None:
        if not self.is_admin:
            raise Forbidden(f"Only an administrator may {to}; sign in as one, or send the admin token.")


STRANGER = Viewer()
