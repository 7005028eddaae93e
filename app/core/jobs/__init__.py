"""Operations that somebody started: their lifecycle, items, events and progress."""
