"""File formats as bytes in and out, with no database: WARC, WACZ, OCFL, BagIt, zip, RSS and CSV."""
