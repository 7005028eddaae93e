"""Replay: shows captures in a browser, with their links rewritten to lead to other captures."""
