"""The worker, its tables of job kinds and chores, and the steps of each kind, grouped as in `app`."""
