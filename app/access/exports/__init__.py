"""Hands an entry or a source on in open formats."""
