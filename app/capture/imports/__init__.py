"""Taking in web archives that other tools wrote."""
