"""Harvesting catalogues: what may be asked for, starting the job, and reviewing failed records."""
