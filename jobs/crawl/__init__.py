"""The built-in crawler."""
