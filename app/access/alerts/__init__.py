"""The outbox of webhook messages. `jobs.access.alerts` sends them."""
