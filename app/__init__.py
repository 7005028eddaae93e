"""Perdure: its subjects, its plumbing and its doors."""

import gc

# By default the collector walks every module several times while they load, which is a fifth of a command's start.
gc.set_threshold(20_000, 20, 20)
