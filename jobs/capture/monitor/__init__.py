"""Watches a crawl for stalls and runs of errors, whichever engine does the crawling."""
