"""Who is asking."""

from dataclasses import dataclass
from uuid import UUID

from app.accounts.models import Role, User
from app.errors import Forbidden


@dataclass(frozen=True)
class Viewer:
    user_id: UUID | None = None
    is_admin: bool = False

    @classmethod
    def of(cls, user: User) -> "Viewer":
        return cls(user.id, user.role is Role.ADMIN)

    def require_admin(self, to: str) -> None:
        if not self.is_admin:
            raise Forbidden(f"Only an administrator may {to}; sign in as one, or send the admin token.")


STRANGER = Viewer()
