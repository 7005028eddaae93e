"""HTTP routes, one module for each purpose."""
