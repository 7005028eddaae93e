"""Starting worker processes, and keeping them running."""
