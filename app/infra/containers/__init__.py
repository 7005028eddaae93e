"""Runs programs in containers of the zimit image."""
