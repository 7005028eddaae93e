"""Finding snapshots by their words."""
