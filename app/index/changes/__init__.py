"""What differs between neighbouring snapshots of a page."""
