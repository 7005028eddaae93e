"""The steps of each kind of capture: crawls (built-in or zimit), imports, single things and harvests."""
