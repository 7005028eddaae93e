"""The table of export formats. Each format is a module with `UNIT`, `target` and `write`."""

from pathlib import Path
from typing import Protocol

from app.access.exports import bagit, folder, pywb, wacz
from app.access.exports.output import atomic_output
from app.access.exports.selection import Selection
from app.core.entries.damage import look_for_damage
from app.infra.errors import Invalid, Unavailable
from app.infra.storage.damage import READ_AHEAD_BYTES
from app.infra.storage.files import make_folder


class Format(Protocol):
    UNIT: str  # What it counts as exported.

    def target(self, selection: Selection, output: Path) -> Path:
        """Returns the file or folder to create, given the path that the user named."""

    async def write(self, selection: Selection, path: Path) -> None:
        """Creates the export at `path`, which does not exist yet."""


FORMATS: dict[str, Format] = {
    "wacz": wacz,
    "pywb": pywb,
    "folder": folder,
    "bagit": bagit,
}


def format_named(name: str) -> Format:
    if name.lower() not in FORMATS:
        raise Invalid(f"{name[:40]!r} is no format; choose one of {', '.join(FORMATS)}.", "format")
    return FORMATS[name.lower()]


async def export(selection: Selection, form: Format, output: str, *, overwrite: bool = False) -> Path:
    target = Path(output)
    try:
        if output.endswith("/"):  # It means a folder, even a new one.
            make_folder(target)
        target = form.target(selection, target)
        await look_for_damage(selection.entry_ids, READ_AHEAD_BYTES)
        with atomic_output(target, overwrite=overwrite) as path:
            await form.write(selection, path)
    except OSError as error:
        raise Unavailable(
            f"{target} was not written ({error}); make room, or choose another --output.", "output"
        ) from error
    return target
