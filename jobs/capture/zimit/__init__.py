"""Crawls with a real browser, in the zimit image. The Docker adapter is `app.infra.containers.docker`."""
