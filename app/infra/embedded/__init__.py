"""The Postgres and the Valkey that Perdure runs inside its home when no external ones are set."""
