"""Harvests a catalogue, and packs what it gave."""
