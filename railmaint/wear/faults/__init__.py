"""Faults in the records: dropouts, renewals and outliers, found before any forecast.

The thresholds here are judgements. The tests check them on simulated surveys with faults put in.
"""
