"""The fault run: the same work on two archives, one of which is disturbed. See docs/explanation/faults.md."""
