"""Captures, pages and snapshots: what the index derives from an entry's files."""
