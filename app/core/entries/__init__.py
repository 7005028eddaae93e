"""Archived things, their files, and who may see them."""
