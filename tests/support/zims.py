"""Opens an entry's ZIM with libzim, which is under the GPL and so runs as a program."""

import json
import subprocess

from app.core.entries.models import Artifact, ArtifactRole
from app.infra.storage.store import blob_path
from tests.support.outside import tool

READ = """
import json, sys
from libzim.reader import Archive
zim = Archive(sys.argv[1])
assert zim.check()
entries = (zim._get_entry_by_id(number) for number in range(zim.entry_count))
print(json.dumps({
    "home": zim.main_entry.get_item().path,
    "pages": {entry.path: bytes(entry.get_item().content).decode(errors="replace") for entry in entries},
    **{key: zim.get_metadata(key).decode() for key in ("Title", "Description")},
}))
"""


async def zim_of(entry):
    artifact = await Artifact.get(entry_id=entry.id, role=ArtifactRole.ZIM)
    command = [tool("warc2zim", "python"), "-c", READ, blob_path(artifact.blob_id)]
    return json.loads(subprocess.check_output(command))
