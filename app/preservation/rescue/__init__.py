"""Finding and fetching files in an OCFL root when nothing else runs: no database server, queue or home."""
