from uuid import uuid4

from app.ocfl.root import StorageRoot
from app.recovery.marks import Mark, write_mark
from app.recovery.models import Replica


async def test_a_replica_that_is_ahead_is_explained_without_commands(console, admin, tmp_path):
    root = StorageRoot.open_or_create(tmp_path / "copy")
    await Replica.create(path=str(root.path))
    write_mark(root, Mark(uuid4()))
    await console.open("/settings", admin)
    await console.sees("The replica holds changes that this archive lacks")
    shown = await console.tab.locator("main").inner_text()
    assert not any(word in shown for word in ("`", "PERDURE_", "Replicate now"))
