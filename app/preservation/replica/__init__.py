"""The OCFL copy: what it holds, keeping it up to date, checking it, and coming back from it."""
