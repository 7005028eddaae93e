"""Harvests a catalogue.

`pager` reads its list, `refetch` asks for single records, and each protocol is a `Catalogue`.
"""
