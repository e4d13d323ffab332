"""Weibull fits to units that fail once."""
