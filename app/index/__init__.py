"""Everything that is derived from stored files and can be rebuilt: documents, snapshots, search and changes."""
