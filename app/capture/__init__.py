"""What a crawl, import, single capture or harvest may be asked for, and starting its job."""
