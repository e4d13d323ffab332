"""From a grid of cells to one tidy table."""
