"""What crawls, harvests and archiving share: fetching politely, recording WARCs, and sealing them."""
