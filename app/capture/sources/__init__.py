"""Creating, changing and deleting sources, and choosing the source and options of a new job."""
