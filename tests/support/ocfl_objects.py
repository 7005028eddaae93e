"""Small OCFL objects, and ocfl-py's opinion of them."""

import ocfl

from app.formats.ocfl.faults import check_file
from app.formats.ocfl.validation import survey
from app.formats.ocfl.writer import Content, write_version

ID = "urn:example:one"


def write(root, files, object_id=ID):
    contents = {path: Content.of_bytes(content) for path, content in files.items()}
    return write_version(root, object_id, lambda: contents, "A test")


def complaints(folder):
    """Its errors and warnings."""
    _, validator = ocfl.Object().validate(objdir=str(folder), log_warnings=True, check_digests=True)
    return sorted(validator.log.codes)


def flip(file):
    content = bytearray(file.read_bytes())
    content[len(content) // 2] ^= 1
    file.write_bytes(content)


def tree(folder):
    return {file: file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def validate_object(folder):
    found = survey(folder)
    checked = (check_file(folder / path, digests) for path, digests in found.content.items())
    return found.faults + [fault for fault in checked if fault]
