"""A small disk for the archive's files and its copy. It exists in this run's mount namespace only."""

import os
import shutil
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

_SIZE = "400m"
_INSIDE = "CHAOS_OUTER_MOUNTS"


def enter_namespace():
    """Run this program again with mounts of its own, unless it has them."""
    mounts = str(Path("/proc/self/ns/mnt").readlink())
    if os.environ.setdefault(_INSIDE, mounts) != mounts:
        return
    unshare = ["unshare", "--mount", *(["--map-current-user", "--keep-caps"] if os.geteuid() else [])]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"]).returncode:
        sys.exit("The fault run needs `unshare` and the right to make a mount namespace; run it as root.")
    os.execvp("unshare", [*unshare, *sys.orig_argv])


class Volume:
    def __init__(self, folder):
        self.folder = folder

    @contextmanager
    def mounted(self, home):
        """Postgres stays outside, as the manual advises: it needs room to record a pause."""
        self.folder.mkdir()
        home.mkdir()
        subprocess.run(["mount", "-t", "tmpfs", "-o", f"size={_SIZE}", "tmpfs", self.folder], check=True)
        try:
            for name in ("blobs", "claims", "incoming", "work"):
                (self.folder / name).mkdir()
                (home / name).symlink_to(self.folder / name)
            yield self
        except BaseException:
            self._save()
            raise
        finally:
            subprocess.run(["umount", "--lazy", self.folder], check=True)
            if (saved := self.folder.with_suffix(".saved")).exists():
                saved.replace(self.folder)

    def _save(self):
        """The files of a failed run are the evidence."""
        shutil.copytree(self.folder, self.folder.with_suffix(".saved"))

    @contextmanager
    def full(self, but):
        assert self.folder.is_mount(), "only a volume of our own may be filled"
        filler = self.folder / "filler"
        try:
            with filler.open("wb") as file:
                while (room := shutil.disk_usage(self.folder).free - but) > 0:
                    try:
                        os.posix_fallocate(file.fileno(), filler.stat().st_size, min(room, 1 << 24))
                    except OSError:  # A worker took the rest.
                        break
            yield
        finally:
            filler.unlink()
