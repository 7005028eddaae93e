"""Derives captures, pages, snapshots and documents from an entry's files."""
