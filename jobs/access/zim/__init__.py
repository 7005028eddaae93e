"""Builds ZIM files, with warc2zim."""
