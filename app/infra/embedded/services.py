"""Opens a home's embedded servers. The first user starts them, and they stop after the last."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from threading import Lock
from typing import Self

from app.infra.embedded.files import make_folder, make_subfolder
from app.infra.embedded.membership import Membership
from app.infra.embedded.postgres import Postgres
from app.infra.embedded.valkey import Valkey
from app.infra.errors import Unavailable


class EmbeddedServices:
    """Inside the `with` block, the wanted servers run and accept connections."""

    def __init__(self, home: Path, *, postgres: bool = True, valkey: bool = True) -> None:
        self._home = home.resolve()
        self._postgres = Membership(Postgres(self._home))
        self._valkey = Membership(Valkey(self._home))
        self._wanted = [each for each, on in ((self._postgres, postgres), (self._valkey, valkey)) if on]
        self._joined = ExitStack()
        # An event loop calls `ensure` in a thread, which may still be at work when the block ends.
        self._turn = Lock()

    @property
    def database_url(self) -> str:
        return _url_of(self._postgres)

    @property
    def redis_url(self) -> str:
        return _url_of(self._valkey)

    def __enter__(self) -> Self:
        with self._using_home(), ExitStack() as joined:
            for membership in self._wanted:
                membership.server.builds()  # Refuse an unsupported platform before touching the home.
            for membership in self._wanted:
                self._make_folders()
                joined.callback(membership.leave)
                membership.join()
            for membership in self._wanted:
                membership.wait_until_ready()
            self._joined = joined.pop_all()
        return self

    def ensure(self) -> None:
        """Replace a keeper that was killed. This blocks only then, until its server is back."""
        with self._using_home():
            for membership in self._wanted:
                membership.ensure()

    def __exit__(self, *_: object) -> None:
        """Leave. The last user returns only when the servers have stopped."""
        with self._using_home():
            self._joined.close()

    def _make_folders(self) -> None:
        make_folder(self._home)
        make_subfolder(self._home / "run")
        make_subfolder(self._home / "logs")

    @contextmanager
    def _using_home(self) -> Iterator[None]:
        try:
            with self._turn:
                yield
        except OSError as error:
            raise Unavailable(
                f"Perdure cannot use {error.filename or self._home} ({error.strerror}); "
                "set PERDURE_HOME to a folder that you can write to."
            ) from error


def _url_of(membership: Membership) -> str:
    if membership.address is None:
        raise Unavailable(f"The embedded {membership.server.title} has not been started.")
    return membership.server.url(membership.address)
