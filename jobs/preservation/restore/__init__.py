"""Turns the objects of a copy back into rows and blobs. The ordinary steps derive the rest."""
