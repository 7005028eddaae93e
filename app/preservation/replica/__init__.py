"""The OCFL copy: its format, writing it, reading it, and the outbox of changes that it lacks."""
