"""The life of one simulated gauge point, forecast alone or among other sections. Wear is in mm."""

import numpy as np
import pandas as pd

from railmaint.wear import WearSurface, rail_life
from railmaint.wear.faults._screen import screen
from railmaint.wear.forecast._model import fit_sections

TRUE_LIFE = 200


def steady(mgt):
    return 0.02 * mgt


def tangent(mgt):
    return 0.004 * mgt


def accelerating(mgt):
    return 0.01 * mgt + 5e-5 * mgt**2


def slowing(mgt):
    return 0.4 * np.sqrt(mgt)


def running_in(mgt):
    return 2 * (1 - np.exp(-mgt / 30)) + 0.015 * mgt


def lives(wear, others=(), mgt=None, noise=0.1, method="pooled", runs=10):
    """(central, early) lives of a gauge point among `others`, over its true life, in each run."""
    mgt = np.linspace(30, 270, 8) if mgt is None else mgt
    dates, found = pd.date_range("2010", periods=len(mgt), freq="YS"), []
    for seed in range(runs):
        rng = np.random.default_rng(seed)
        paths = [rng.normal(wear(mgt), noise)]
        paths += [rng.normal(rng.normal(1, 0.1) * other(mgt), noise) for other in others]
        sections = [screen(WearSurface(dates, mgt, [0], path[:, None])) for path in paths]
        life = rail_life(fit_sections(sections, method)[0], wear(mgt[-1] + TRUE_LIFE))
        found.append(life.loc[0, ["mgt", "mgt_low"]] - mgt[-1])
    return np.array(found, float).T / TRUE_LIFE
