"""Archives single things. Each kind of thing has one `Archiver`, listed in `archivers`."""
