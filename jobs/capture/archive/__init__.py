"""Archives single things: pages, files, media, posts and datasets.

Each has an `Archiver`, listed in `registry`.
"""
