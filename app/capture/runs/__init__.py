"""Starts the crawls and harvests of sources, on request or on a schedule."""
