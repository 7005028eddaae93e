"""The steps of the REPLICATE, VERIFY and RESTORE jobs."""
