"""Users, their passwords, sessions and tokens, and the viewer on whose behalf a request runs."""
