"""The built-in crawler.

`steps` sets a crawl up, `engine` works through its `frontier`, and `visitor` fetches each URL.
"""
