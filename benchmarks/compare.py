"""Compares two editions of a site: the CPU that a pair of pages takes, and the edits found.

Usage: compare.py OLD_FOLDER NEW_FOLDER [--edits]. Pages are paired by their path; they may be gzipped.
"""

import gzip
import statistics
import sys
import time
from pathlib import Path

from app.index.changes.differ import compare
from app.index.changes.edits import Significance
from app.index.changes.rules import ChangeRules
from app.index.changes.word_diff import hunks
from app.index.documents.charset import effective_charset
from app.index.documents.extract import extract


def read(file: Path) -> bytes:
    return gzip.decompress(file.read_bytes()) if file.suffix == ".gz" else file.read_bytes()


def main(old: Path, new: Path, *, show_edits: bool) -> None:
    rules = ChangeRules()
    costs = []
    edited = 0
    for name in sorted(file.relative_to(old) for file in old.rglob("*.html*") if file.is_file()):
        if not (new / name).is_file() or (before := read(old / name)) == (after := read(new / name)):
            continue
        url = f"https://example.org/{name.as_posix()}"
        start = time.process_time()
        was, now = (extract(page, "text/html", effective_charset(page, None)) for page in (before, after))
        edits = compare(was, now, url, url, rules).edits
        costs.append((time.process_time() - start) * 1000)
        content = [edit for edit in edits if edit.significance is Significance.CONTENT]
        edited += bool(content)
        for edit in content if show_edits else ():
            print(name, edit.kind, hunks(edit.removed or "", edit.added or ""))
    print(f"{len(costs)} pairs differ in their bytes, {edited} in their content")
    if costs:
        print(f"CPU: median {statistics.median(costs):.1f} ms, most {max(costs):.0f} ms")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]), show_edits="--edits" in sys.argv)
