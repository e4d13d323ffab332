"""Simulated ledgers: old rail, read to 0.5 mm each quarter, in a book where wear never falls."""

import numpy as np
import pandas as pd

KINDS = ["highest so far", "copied", "copied together", "jumps"]


def ledger(seed, kind, rails=4, points=12, first_mgt=300.0):
    """Each point wears steadily from new. `kind` says how the book comes to stand still.

    It keeps the highest noisy reading so far. Or an entry is copied until the point, or the whole
    rail, is read again. Or the wear itself comes in jumps of a few millimetres.
    """
    rng = np.random.default_rng([seed, KINDS.index(kind)])
    mgt = first_mgt + 4.75 * np.arange(-8, 24)
    rate = rng.lognormal(np.log(0.02), 0.3, (rails, 1)) * rng.lognormal(0, 0.3, (rails, points))
    shape = (len(mgt), rails, points)
    wear = mgt[:, None, None] * rate + rng.normal(0, 0.4, shape)
    if kind == "jumps":
        steps = np.diff(mgt, prepend=0)[:, None, None] * rate
        wear = rng.gamma(steps / 0.8, 0.8).cumsum(axis=0)
    elif kind != "highest so far":
        together = kind == "copied together"
        read = rng.random((len(mgt), rails, 1) if together else shape) < 0.3
        read[0] = True
        wear = np.where(read, wear + together * rng.normal(0, 0.3, (len(mgt), rails, 1)), 0)
    wear = np.maximum.accumulate(np.round(2 * wear) / 2)[8:]
    survey, rail, point = np.indices(wear.shape).reshape(3, -1)
    return pd.DataFrame(
        {
            "section": [f"R{number}" for number in rail],
            "date": pd.date_range("2016-02-15", periods=24, freq="91D")[survey],
            "mgt": mgt[8:][survey],
            "position": 100.0 * point,
            "wear": wear.ravel(),
        }
    )


def by_point(surveys):
    """The same readings with a section for each point."""
    names = surveys["section"] + " at " + surveys["position"].astype(str)
    return surveys.assign(section=names)
