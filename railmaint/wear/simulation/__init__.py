"""Simulated surveys of a curve: the true wear of its rails, and what a car reads of it."""
