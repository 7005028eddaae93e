"""The ways in which content leaves the archive: replay, exports, ZIM files, feeds and alerts."""
