"""Longitudinal alignment: putting the surveys of one section on common positions."""
