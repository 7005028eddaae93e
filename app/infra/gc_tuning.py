"""Tunes Python's garbage collector. An entry point calls this as it starts, before it loads the rest."""

import gc


def collect_less_often() -> None:
    """Raise the thresholds. With the defaults, collections take a fifth of the time spent loading modules."""
    gc.set_threshold(20_000, 20, 20)
