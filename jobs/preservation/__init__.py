"""Replicates, verifies, repairs and restores."""
