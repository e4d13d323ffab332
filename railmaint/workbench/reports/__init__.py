"""Executed notebooks as HTML reports, and the index above them."""
