"""A sweep's grid of parameters, and the table and charts of its results."""
