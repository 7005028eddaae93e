"""The connection to Postgres, its migrations and hand-written SQL."""
