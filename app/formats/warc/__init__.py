"""Reading and writing WARC files: synchronous, streaming, and unaware of the database."""
