"""A sample site in two editions, for a newcomer to explore."""
