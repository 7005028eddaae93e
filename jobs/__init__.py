"""The worker, and one folder for each kind of work."""
