"""The DELETE job."""
