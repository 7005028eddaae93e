"""Where the registered layouts put an object."""

import hashlib
import re
from collections.abc import Mapping
from typing import Any

from app.formats.ocfl.faults import ALGORITHMS

HASH_AND_ID = "0003-hash-and-id-n-tuple-storage-layout"
_FLAT = "0002-flat-direct-storage-layout"
_HASHED = "0004-hashed-n-tuple-storage-layout"
_FLAT_WITHOUT_PREFIX = "0006-flat-omit-prefix-storage-layout"


def place_of(object_id: str, layout: str, config: Mapping[str, Any]) -> str | None:
    """The path within the root, or None if the layout is not known."""
    if layout == _FLAT:
        return object_id
    if layout == _FLAT_WITHOUT_PREFIX and config.get("delimiter"):
        return re.split(re.escape(config["delimiter"]), object_id, flags=re.I)[-1]
    algorithm = ALGORITHMS.get(config.get("digestAlgorithm", "sha256"))
    if layout not in (HASH_AND_ID, _HASHED) or not algorithm:
        return None
    digest = hashlib.new(algorithm, object_id.encode(), usedforsecurity=False).hexdigest()
    size, number = config.get("tupleSize", 3), min(config.get("numberOfTuples", 3), 32)
    tuples = [digest[at * size : (at + 1) * size] for at in range(number)]
    if layout == _HASHED:
        return "/".join([*tuples, digest[size * number :] if config.get("shortObjectRoot") else digest])
    name = re.sub(rb"[^A-Za-z0-9_-]", lambda byte: b"%%%02x" % byte[0][0], object_id.encode()).decode()
    return "/".join([*tuples, name if len(name) <= 100 else f"{name[:100]}-{digest}"])
