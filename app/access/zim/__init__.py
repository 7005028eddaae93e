"""ZIM files, for reading an entry offline."""
