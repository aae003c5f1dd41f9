"""Tables of legs between places: their distances, and their closures."""
