"""Entries and their files: creating, finding, changing and deleting them."""
