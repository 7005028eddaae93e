"""The DELETE and DELETE_SOURCE jobs."""
