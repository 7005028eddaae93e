"""Archiving single things: what may be asked for, and starting the job."""
