"""Importing web archives that other tools wrote: finding the files, storing them, and starting the job."""
