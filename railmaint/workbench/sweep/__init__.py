"""Running a notebook over a grid of parameters, and tabulating the results."""
