"""Child processes for work on untrusted content, which can be killed when it runs away."""
