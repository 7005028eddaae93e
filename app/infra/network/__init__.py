"""URLs, the address guard and the one HTTP client."""
