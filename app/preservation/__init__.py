"""Keeping the archive safe: the OCFL replica, fixity checks, restore, rescue, and copies of Preservica."""
