"""Where the body of a curve lies, judged by the rates of wear along the rail."""

import numpy as np
from scipy.ndimage import label, uniform_filter1d

from railmaint._arrays import Floats
from railmaint.wear._surveys import median
from railmaint.wear.forecast._model import WearModel, forecast_of

# In positions. A shorter run of fast wear is a hot spot.
_SHORTEST_BODY = 8


def curve_body(model: WearModel) -> tuple[float, float] | None:
    """Find the plateau of fast wear in a section: the body of a curve, without its spirals.

    The rates are split into a slow and a fast class by Otsu's method. The fast class must wear at
    least 1.3 times as fast. A straight ramp is then fitted at each end of it, for the spiral. Of
    several curves, the one whose forecast peaks highest is taken.

    Parameters
    ----------
    model : WearModel
        The section's forecast.

    Returns
    -------
    (float, float) or None
        The first and last position of the body. None if no stretch wears distinctly faster, or if
        the section was read at gauge points and not as a profile.

    Examples
    --------
    >>> import pandas as pd
    >>> from railmaint.wear import WearSurface, fit_wear
    >>> mgt, rate = [50, 100, 150, 200], np.repeat([0.01, 0.04, 0.01], 30)
    >>> dates = pd.date_range("2020", periods=4, freq="YS")
    >>> surface = WearSurface(dates, mgt, 10 * np.arange(90), np.outer(mgt, rate))
    >>> curve_body(fit_wear(surface, method="least_squares"))
    (300.0, 590.0)
    """
    forecast = forecast_of(model)
    (where,) = np.nonzero(forecast.ranked)
    if not forecast.data.dense or len(where) < 3 * _SHORTEST_BODY:
        return None
    rate = forecast.trend.rate[where]
    smooth = uniform_filter1d(rate, int(np.clip(len(rate) / 30, 3, 15)) | 1)
    slow, fast = _two_levels(smooth)
    if not (fast > 1.3 * slow and fast > 0):
        return None
    height = (smooth - slow) / (fast - slow)
    runs, _ = label(height > 0.25)
    core = np.bincount(runs, height > 0.5)
    long = core >= max(_SHORTEST_BODY, core.max() / 5)
    if not long.any():
        return None
    worn = forecast.trend.level[where] + rate
    chosen = runs[np.argmax(np.where(long[runs], worn, -np.inf))]
    start, end = np.flatnonzero((runs == chosen) & (height > 0.5))[[0, -1]]
    share = (rate - slow) / max(median(rate[start : end + 1]) - slow, (fast - slow) / 2)
    reach = (end - start) // 3
    first = _top_of_ramp(share, start, reach)
    last = len(rate) - 1 - _top_of_ramp(share[::-1], len(rate) - 1 - end, reach)
    position = model.surface.position[where]
    return float(position[first]), float(position[last])


def _two_levels(values: Floats) -> tuple[float, float]:
    """The medians of the two classes that best split `values` (Otsu), or 0s if there is one."""
    ordered = np.sort(values) - values.mean()
    below = np.arange(1, len(values))
    between = np.cumsum(ordered)[:-1] ** 2 / (below * (len(values) - below))
    cut = int(between.argmax()) + 1
    if between[cut - 1] <= 0.7 * ordered.var():
        return 0.0, 0.0
    return ordered[cut // 2] + values.mean(), ordered[(cut + len(values)) // 2] + values.mean()


def _top_of_ramp(share: Floats, middle: int, reach: int) -> int:
    """Where the straight ramp from 0 to 1 that best fits `share` about `middle` ends."""
    if not middle:
        return 0
    at = np.arange(max(middle - reach, 0), middle + reach + 1)
    halves = np.linspace(0.5, max(reach, 1), 24)[:, None]
    ramps = np.clip(0.5 + (at - middle + 0.5) / (2 * halves), 0, 1)
    return middle + int(halves[((ramps - share[at]) ** 2).sum(axis=1).argmin(), 0])
