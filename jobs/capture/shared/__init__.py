"""What every kind of capture shares: polite fetching, cookies, and writing and storing WARCs."""
