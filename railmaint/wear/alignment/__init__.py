"""Longitudinal alignment: putting the surveys of one section on common positions.

`_section` tells gauge points (`_points`) from profiles. For profiles, `_shifts` turns any reversed
survey (`_direction`) and matches the rest (`_match`), first to a whole sample (`_search`) and then
finer (`_refine`). `_resample` interpolates them.

The thresholds here are judgements. The tests check them against the shifts that two independent
simulators put in.
"""
