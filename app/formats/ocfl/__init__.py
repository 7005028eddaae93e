"""OCFL 1.1 storage roots. Nothing here touches the database, and everything blocks: use a thread."""
