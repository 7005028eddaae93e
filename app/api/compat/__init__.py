"""The REST routes of HealthArchive, so that a frontend written for it works with Perdure."""
