"""HTTP messages as bytes: headers, chunking and compression. The client and the WARC reader share them."""
