"""Faults in the records: dropouts, renewals and outliers, found before any forecast."""
