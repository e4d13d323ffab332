"""A second simulator of wear surveys, which shares no code or spectrum with the package's.

Lengths are in metres and wear in millimetres. The first survey's positions are the true ones.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from railmaint.wear import WearSurface

MGT = np.array([100, 130, 170, 190, 240, 260, 300, 340.0])


@dataclass(frozen=True)
class Track:
    surveys: pd.DataFrame
    shifts: np.ndarray
    mgt: np.ndarray
    body: tuple
    truth: object


def field(rng, x, scale, smooth):
    """Unit-variance texture: an Ornstein-Uhlenbeck path, or that filtered again to be smooth."""
    keep = np.exp(-(x[1] - x[0]) / scale)
    path = rng.normal(size=len(x) + 2000)
    for _ in range(3 if smooth else 1):
        path = lfilter([1], [1, -keep], path)
    path = path[2000:]
    return (path - path.mean()) / path.std()


def track(
    seed,
    *,
    surveys=8,
    length=800.0,
    spacing=5.0,
    tangent=0.3,
    variation=0.1,
    scale=8.0,
    smooth=True,
    texture=0.08,
    noise=0.2,
    memory=0.0,
    tails=None,
    noisy_car=1.0,
    offset=0.05,
    gain=0.0,
    change=0.0,
    local_change=0.0,
    hot_spot=0.0,
    start_mgt=150.0,
    start_wear=0.5,
    shift=40.0,
    stretch=0.0,
    wobble=0.0,
    gaps=0.05,
):
    """One curve in the middle of each 800 m, wearing at 2 mm in 100 MGT.

    `tangent` is the tangents' share of that rate, `variation` the rate's relative scatter over
    `scale`, and `texture` a fixed pattern. `noise` has lag-one correlation `memory`, Student
    `tails`, and is `noisy_car` times larger in every other survey. `offset` and `gain` are
    calibration errors. The rate changes by the share `change` over the surveys, and at each place
    by `local_change`. `stretch` and `wobble` are steady and wandering odometer errors.
    """
    rng = np.random.default_rng(seed)
    x = np.arange(-300, length + 300, min(spacing / 5, 1.0))
    bend = np.interp(x % 800, [120, 220, 580, 680], [0, 1, 1, 0])
    bend = (1 - np.cos(np.pi * bend)) / 2
    rate = 0.02 * (tangent + (1 - tangent) * bend) * (1 + variation * field(rng, x, scale, smooth))
    rate += 0.02 * hot_spot * np.exp(-(((x - 400) / 5) ** 2))
    fixed = start_wear + texture * field(rng, x, 5.0, True)
    curvature = change + local_change * field(rng, x, 15.0, True)
    since = np.append(0, np.cumsum(rng.uniform(0.5, 1.5, surveys - 1)))
    mgt = start_mgt + 240 * since / since[-1]

    def truth(position, at_mgt):
        """Rates stop changing at the last survey."""
        u = (at_mgt - start_mgt) / 240
        load = at_mgt + 240 * curvature * (u * u / 2 if u < 1 else u - 0.5)
        return np.interp(position, x, fixed + rate * load)

    dates = pd.Timestamp("2015-03-01") + pd.to_timedelta(np.rint((mgt - mgt[0]) / 40 * 365), "D")
    tables, shifts = [], []
    for k in range(surveys):
        label = np.arange(rng.uniform(0, spacing) if k else 0, length, spacing)
        error = rng.uniform(-shift, shift) + rng.normal(0, stretch) * (label - length / 2)
        error = (error + wobble * np.sin(label / 1500 + rng.uniform(0, 7))) * (k > 0)
        shocks = rng.standard_t(tails, len(label)) if tails else rng.normal(size=len(label))
        shocks *= np.sqrt((1 - 2 / tails if tails else 1) * (1 - memory**2))
        wear = truth(label + error, mgt[k]) * (1 + rng.normal(0, gain)) + rng.normal(0, offset)
        wear += noise * noisy_car ** (k % 2) * lfilter([1], [1, -memory], shocks)
        kept = np.convolve(rng.random(len(label)) < gaps / 6, np.ones(6))[: len(label)] == 0
        columns = {"date": dates[k], "position": label, "wear": wear, "mgt": mgt[k]}
        tables.append(pd.DataFrame(columns)[kept])
        shifts.append(error[kept].mean())
    return Track(pd.concat(tables, ignore_index=True), np.array(shifts), mgt, (220, 580), truth)


def renewed(curve, survey, start=-np.inf, end=np.inf):
    """The same track with new rail laid from `start` to `end`, shortly before `survey`."""
    laid = (curve.mgt[survey - 1] + curve.mgt[survey]) / 2

    def removed(position):
        return curve.truth(position, laid) * ((position > start) & (position < end))

    table = curve.surveys
    index = np.searchsorted(curve.mgt, table["mgt"])
    wear = table["wear"] - (index >= survey) * removed(table["position"] + curve.shifts[index])
    return replace(
        curve,
        surveys=table.assign(wear=wear),
        truth=lambda position, mgt: curve.truth(position, mgt) - removed(position),
    )


def noisy(seed, positions=60, noise=0.1):
    """Steady wear at the tonnages `MGT`, and its true rates."""
    rng = np.random.default_rng(seed)
    rate = 0.02 + 0.004 * np.sin(np.arange(positions) / 6)
    return np.outer(MGT, rate) + rng.normal(0, noise, (len(MGT), positions)), rate


def surface(mgt, wear):
    """Readings that need no aligning: a row a survey, a year apart, and a column a position."""
    wear = np.array(wear, float).reshape(len(mgt), -1)
    dates = pd.date_range("2010-01-01", periods=len(mgt), freq="365D")
    return WearSurface(dates, mgt, np.arange(wear.shape[1]), wear)


def gauged(wear, position=None):
    """A table of gauge readings: a row of `wear` a year from 2015, at 30 MGT a year, 50 m apart."""
    wear = np.array(wear, float).reshape(len(wear), -1)
    surveys, points = wear.shape
    position = 50.0 * np.arange(points) if position is None else position
    columns = {
        "date": pd.date_range("2015", periods=surveys, freq="YS").repeat(points),
        "mgt": 30.0 * np.arange(surveys).repeat(points),
        "position": np.broadcast_to(position, wear.shape).ravel(),
        "wear": wear.ravel(),
    }
    return pd.DataFrame(columns).dropna()
