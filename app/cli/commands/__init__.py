"""One module for each command, found by its name and holding it as `cli`.

`perdure --help` imports them all, so each imports the rest of Perdure only once it runs.
"""
