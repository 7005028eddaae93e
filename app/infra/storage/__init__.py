"""The file store: blobs under their SHA-256, and the working folders of jobs."""
