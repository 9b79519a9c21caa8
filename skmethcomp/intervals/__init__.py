"""How uncertain a line is."""
