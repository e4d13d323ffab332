"""Segments that fail repeatedly: fits to their histories, and their expected failures."""
