"""Derives changes from the pages that indexing touched."""
