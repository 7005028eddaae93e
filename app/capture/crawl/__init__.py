"""What a crawl may be asked to do, and starting one."""
