"""Crawls with a real browser, in the zimit image. The Docker adapter is `app.containers.docker`."""
