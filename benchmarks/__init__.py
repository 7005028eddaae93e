"""Measurements. docs/figures.md says how to run each."""
