"""Showing captures in a browser, with their links leading to other captures."""
