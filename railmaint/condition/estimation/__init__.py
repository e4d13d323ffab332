"""Deterioration models fitted to a user's inspections."""
