"""ASGI middleware. It wraps the router, so it also covers the router's own 404 and 405 replies."""
