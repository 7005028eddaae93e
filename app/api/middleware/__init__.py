"""What every request passes through. Plain ASGI around the router, so that its refusals are covered too."""
