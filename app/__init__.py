"""Perdure: its subjects, its plumbing and its doors."""
