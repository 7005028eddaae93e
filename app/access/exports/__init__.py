"""Exports an entry or a source in an open format. `formats.py` lists the formats."""
