"""Objects for `perdure rescue` to find."""

import hashlib
import json

from app.formats.ocfl.writer import Content, write_version


def write(root, object_id, files):
    contents = {path: Content.of_bytes(content) for path, content in files.items()}
    write_version(root, object_id, lambda: contents, "A test")
    return root.folder_of(object_id)


def entry_files(title, files, url="https://example.org/water"):
    artifacts = [{"file": path, "sha256": hashlib.sha256(body).hexdigest()} for path, body in files.items()]
    entry = {
        "id": "e1",
        "title": title,
        "source": "council",
        "identity": "web:17",
        "metadata": {"start_urls": [url]},
    }
    return {"entry.json": json.dumps({"entries": [entry | {"artifacts": artifacts}]}).encode(), **files}


def write_inventory(folder, inventory):
    encoded, algorithm = json.dumps(inventory).encode(), inventory["digestAlgorithm"]
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "inventory.json").write_bytes(encoded)
    digest = hashlib.new(algorithm, encoded).hexdigest()
    (folder / f"inventory.json.{algorithm}").write_text(f"{digest}  inventory.json\n")
