"""What holds for the whole installation: its settings, totals and health."""
