"""Full-text search of snapshots. Start at `service.search`, which calls the other modules in turn."""
