"""From a table of values to a sorted table that is complete and makes sense."""
