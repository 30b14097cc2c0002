"""From a list of positions and their prices to a book."""
