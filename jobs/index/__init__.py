"""The job steps that index entries, compare pages, upgrade old indexes, and delete entries and sources."""
