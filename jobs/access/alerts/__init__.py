"""Sends the webhooks that finished jobs have left in the outbox."""
