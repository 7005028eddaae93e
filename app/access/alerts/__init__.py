"""Telling others what changed: feeds and webhooks."""
