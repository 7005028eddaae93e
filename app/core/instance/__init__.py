"""What belongs to the whole installation: its settings, visitors' reports and counts of use."""
