"""The VERIFY job: fixity of the copy and of the store, and repair of each from the other."""
