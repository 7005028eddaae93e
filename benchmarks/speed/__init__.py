"""Perdure and its peers, side by side on real pages."""
