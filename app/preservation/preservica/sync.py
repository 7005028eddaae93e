"""Turns notices into versions: one for each information object. Everything here blocks."""

import logging
from collections.abc import Collection, Iterable
from functools import partial

from app.formats.ocfl.errors import DamagedObject, NoRoot
from app.formats.ocfl.inventory import current_inventory
from app.formats.ocfl.root import StorageRoot
from app.formats.ocfl.writer import Content, write_version
from app.infra.errors import PerdureError
from app.preservation.preservica.entities import Files, InformationObject, parent_of
from app.preservation.preservica.messages import Notice
from app.preservation.preservica.session import LoginRefused, Session

log = logging.getLogger(__name__)

Failures = dict[Notice, str]


def object_id(ref: str) -> str:
    """Returns the OCFL id. It avoids urn:uuid, which replication would take for an entry."""
    return f"urn:preservica:{ref}"


def _reason(error: PerdureError | OSError) -> str:
    """Returns an error's message, or raises the error if it must stop all copying."""
    if isinstance(error, NoRoot | LoginRefused):
        raise error
    return str(error)


def _content_object_in(path: str) -> str | None:
    parts = path.split("/")
    return parts[2] if len(parts) > 3 else None


def grouped(
    root: StorageRoot, session: Session, notices: Collection[Notice]
) -> tuple[dict[str, list[Notice]], Failures]:
    """Groups notices by information object, and returns the failures too.

    A notice in neither needs no work.
    """
    deleted = {one.ref for one in notices if one.deleted}
    groups: dict[str, list[Notice]] = {}
    failures = Failures()
    # Whatever else is said of a deleted thing is out of date, and Preservica would answer 404.
    wanted = [one for one in notices if one.kind != "so" and (one.deleted or one.ref not in deleted)]
    parts = {
        one.ref
        for one in wanted
        if one.deleted and one.kind != "io" and not root.folder_of(object_id(one.ref)).exists()
    }
    holders = _holders(root, session, parts) if parts else {}
    for notice in sorted(wanted, key=lambda one: one.deleted):
        try:
            if notice.deleted:
                owners = holders.get(notice.ref, [notice.ref])
            else:
                owners = [parent_of(session, notice.ref) if notice.kind == "co" else notice.ref]
        except PerdureError as error:
            failures[notice] = _reason(error)
        else:
            for owner in owners:
                groups.setdefault(owner, []).append(notice)
    return groups, failures


def _holders(root: StorageRoot, session: Session, refs: set[str]) -> dict[str, list[str]]:
    """Finds the objects that hold these content objects. Preservica forgets a deleted one's parent."""
    found: dict[str, list[str]] = {}
    for folder in root.object_folders():
        session.check_running()
        try:
            inventory = current_inventory(folder)
        except DamagedObject as error:
            log.warning("preservica_object_not_searched", extra={"reason": str(error)})
            continue
        owner = inventory.id.rpartition(":")[2]
        if inventory.id == object_id(owner):
            for ref in refs.intersection(map(_content_object_in, inventory.files())):
                found.setdefault(ref, []).append(owner)
    return found


class Update:
    """One object's next version. A notice that fails is left out, and does not hold the others back."""

    def __init__(self, root: StorageRoot, session: Session, ref: str, notices: list[Notice]) -> None:
        self._root, self._session, self._ref, self._notices = root, session, ref, notices
        self._is_deleted = any(one.deleted and one.ref == ref for one in notices)
        self._reading: Notice | None = None
        self._replaced: set[str] = set()
        self.failures = Failures()

    def write(self) -> str | None:
        """Writes the version and returns its name, or None if none was written."""
        message = "Deleted in Preservica" if self._is_deleted else "Copied from Preservica"
        while pending := self._pending():
            self._reading = None
            try:
                return write_version(self._root, object_id(self._ref), self._files, message, keep=self._keep)
            except (PerdureError, OSError) as error:
                self._root.require_writable()
                # The file last opened is to blame, unless the fault is the disk's.
                blamed = [self._reading] if self._reading and isinstance(error, PerdureError) else pending
                self.failures |= dict.fromkeys(blamed, _reason(error))
        return None

    def _pending(self) -> list[Notice]:
        return [one for one in self._notices if one not in self.failures]

    def _files(self) -> Files:
        source, files = InformationObject(self._session, self._ref), Files()
        for notice in self._pending():
            if notice.deleted or self._is_deleted:
                continue
            try:
                found = source.own_files() if notice.kind == "io" else source.files_of(notice.ref)
            except PerdureError as error:
                self.failures[notice] = _reason(error)
                continue
            for path, content in found.items():
                files[path] = content._replace(chunks=partial(self._read, notice, content))
        self._replaced = {one.ref for one in self._pending()}
        return files

    def _read(self, notice: Notice, content: Content) -> Iterable[bytes]:
        self._reading = notice
        return content.chunks()

    def _keep(self, path: str) -> bool:
        """Whether an existing file stays.

        All files of a content object are replaced, as some may be gone or moved.
        """
        return not self._is_deleted and _content_object_in(path) not in self._replaced
