"""From the text of cells to numbers, dates, positions and labels."""
