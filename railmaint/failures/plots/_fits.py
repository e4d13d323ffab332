"""Figures of a fitted model and of the plan made from it."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint.failures.policy._advice import rounded
from railmaint.failures.policy._plan import Plan
from railmaint.failures.virtual_age._fit import HistoryFit
from railmaint.failures.weibull._fit import WeibullFit

_PERCENTS = np.array([1e-4, 1e-3, 0.01, 0.1, 1, 2, 5, 10, 20, 40, 63.2, 90, 99])


def label_log_axis(axis: Axis) -> None:
    """Write plain numbers, at steps that suit the number of decades in view."""
    decades = np.ptp(np.log10(axis.get_view_interval()))
    steps = (1, 2, 5) if decades < 2.5 else (1,)
    axis.set_major_locator(MaxNLocator(5) if decades < 0.8 else LogLocator(subs=steps))
    axis.set_major_formatter(lambda value, _: rounded(value))
    axis.set_minor_formatter(NullFormatter())


def _weibull_scale(share: Floats) -> Floats:
    return np.log(-np.log1p(-share))


def probability(ax: Axes, fit: WeibullFit, *, level: float = 0.9, unit: str = "MGT") -> None:
    """Draw a Weibull probability plot, on which the fitted law is a straight line.

    The points are those of `WeibullFit.observed`, thinned to at most 1,000.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    fit : WeibullFit
        The fit, with its records.
    level : float
        The confidence level of the band: 90 % by default.
    unit : str
        What the ages are measured in, for the labels.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import fit_intervals
    >>> fit = fit_intervals([0, 100, 200, 300], [100, 200, 300, None], count=[2, 9, 15, 24])
    >>> probability(Figure().subplots(), fit)
    """
    points = fit.observed()
    shown = points[points["plotted"].between(1e-9, 1 - 1e-9)]
    ages, heights = shown["mgt"].to_numpy(), _weibull_scale(shown["plotted"].to_numpy())
    if len(ages) > 1000:
        spread = np.searchsorted(heights, np.linspace(heights[0], heights[-1], 1000))
        ages, heights = ages[spread], heights[spread]

    mgt = np.geomspace(points["mgt"].min() / 1.3, fit.longest_mgt * 1.3, 60)
    shape, scale = fit.region(level=level).to_numpy().T[..., None]
    lines, line = shape * np.log(mgt / scale), fit.shape * np.log(mgt / fit.scale_mgt)
    band = f"{100 * level:g}% interval"
    ax.fill_between(mgt, lines.min(0), lines.max(0), color="C0", alpha=0.2, lw=0, label=band)
    ax.plot(mgt, line, color="C0", label="Weibull fit")
    ax.plot(ages, heights, "o", color="C1", ms=4, label="Non-parametric estimate")

    seen = np.append(heights, np.clip(line[[0, -1]], -7, 1.5))
    limits = seen.min() - 0.3, seen.max() + 0.3
    ticks = _PERCENTS if np.ptp(limits) < 9 else _PERCENTS[[0, 1, 2, 3, 4, 7, 10, 12]]
    ax.set_yticks(_weibull_scale(ticks / 100), [f"{tick:g}" for tick in ticks])
    ax.set(xscale="log", ylim=limits, xlabel=f"Age ({unit})", ylabel="Failed (%)")
    label_log_axis(ax.xaxis)
    ax.legend(loc="upper left")


def mean_cumulative(ax: Axes, *fits: HistoryFit, unit: str = "MGT") -> None:
    """Draw the mean cumulative failures of a segment (Nelson's estimate), and fits to them.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    *fits : HistoryFit
        One to three fits to the same records.
    unit : str
        What the ages are measured in, for the labels.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import fit_history
    >>> fit = fit_history(["A"] * 5, [120, 260, 330, 380, 400], ["failure"] * 4 + ["end"])
    >>> mean_cumulative(Figure().subplots(), fit)
    """
    curves = [fit.observed() for fit in fits]
    ax.step("mgt", "observed", data=curves[0], where="post", color="0.25", lw=1.2, label="Observed")
    for fit, curve, style in zip(fits, curves, ("-", "--", ":"), strict=False):
        ax.plot(curve["mgt"], curve["fitted"], ls=style, label=f"Fitted: {fit.name}")
    ax.set(xlabel=f"Age since new ({unit})", ylabel="Failures per segment, cumulative")
    ax.legend(loc="upper left")


def plan_cost(ax: Axes, plan: Plan, *, decision: str = "renewal_mgt", unit: str = "MGT") -> None:
    """Draw a plan's long-run cost against one decision, with its interval and its best point.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    plan : railmaint.failures.Plan
        From `best_replacement` or `best_plan`.
    decision : str
        "renewal_mgt", or "pm_interval_mgt" if the plan has preventive work.
    unit : str
        What the ages are measured in, for the labels.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import best_replacement, fit_intervals
    >>> fit = fit_intervals([0, 100, 200, 300], [100, 200, 300, None], count=[2, 9, 15, 24])
    >>> plan_cost(Figure().subplots(), best_replacement(fit, failure_cost=20, renewal_cost=5))
    """
    curve = plan.curves[plan.curves["decision"] == decision]
    if curve.empty:
        known = " or ".join(plan.curves["decision"].unique())
        raise InputError(f"For this plan `decision` must be {known}, not {decision!r}.")
    band = f"{100 * plan.level:g}% interval"
    top = 2.2 * plan.cost_per_mgt
    low, high = curve["low"].clip(upper=2 * top), curve["high"].clip(upper=2 * top)
    ax.fill_between(curve["mgt"], low, high, color="C0", alpha=0.2, lw=0, label=band)
    ax.plot(curve["mgt"], curve["cost"], color="C0", label="Fitted cost")
    best = getattr(plan, decision)
    if np.isfinite(best):
        ax.plot(best, plan.cost_per_mgt, "o", color="C1", label=f"Best: {rounded(best)} {unit}")
    else:
        ax.axhline(plan.cost_per_mgt, color="C1", ls="--", label="Replace only on failure")
        top = max(top, 1.5 * curve["cost"].median())
    name = "Renewal at" if decision == "renewal_mgt" else "Preventive work every"
    ax.set(xlabel=f"{name} ({unit})", ylabel=f"Long-run cost per {unit}", ylim=(0, top))
    ax.legend(loc="lower right")
