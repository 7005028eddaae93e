"""Writes WACZ packages: the CDXJ index and the manifest."""
