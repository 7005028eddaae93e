"""The first stage of an import, whose files are stored before it is queued."""
