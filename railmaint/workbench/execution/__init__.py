"""Running notebooks into their output folders."""
