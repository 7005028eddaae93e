"""Renders one page in Chromium. The caller answers every request that the page makes."""
