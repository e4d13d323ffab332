"""Figures of a renewal plan."""

from typing import Literal

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, StrMethodFormatter

from railmaint._display import plot_text
from railmaint.wear.renewal._plan import RenewalPlan

_LONGEST_NAME = 28


def renewal_timeline(ax: Axes, plan: RenewalPlan, *, max_rails: int = 40) -> None:
    """Draw each rail's renewals against time, site by site, with the most urgent site first.

    Parameters
    ----------
    ax : Axes
    plan : RenewalPlan
    max_rails : int
        The most rails to draw.
    """
    rails = plan.programme.drop_duplicates("section")
    site = pd.factorize(rails["site"])[0]
    order = np.argsort(site, kind="stable")[:max_rails]
    names = rails["section"].iloc[order]
    for row in np.flatnonzero(site[order] % 2 == 0):
        ax.axhspan(row - 0.5, row + 0.5, color="0.94", lw=0, zorder=0)
    work = plan.programme.assign(row=pd.Index(names).get_indexer(plan.programme["section"]))
    work = work[work["row"] >= 0].astype({"year": float, "due_year": float})
    first = plan.years["year"].iloc[0]
    for row in work.loc[work["year"].isna(), "row"]:
        ax.text(first + 0.4, row, "no forecast: inspect it", color="C1", size=9, va="center")
    overdue, early = work["reason"].str.startswith("already past"), work["year"] < work["due_year"]
    ax.hlines("row", "year", "due_year", data=work[early], label="", color="0.45", lw=1)
    for rows, column, style, fill, label in [
        (work[~overdue], "year", "C0o", None, "Renewed"),
        (work[overdue], "year", "C1X", None, "Already past its limit"),
        (work[early], "due_year", "ko", "white", "Due, if later"),
    ]:
        if len(rows):
            ax.plot(rows[column], rows["row"], style, ms=7, mfc=fill, label=label)
    ax.set_yticks(range(len(names)), [_short(name) for name in names], size=9)
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(max(len(names), 1) - 0.5, -0.5))
    ax.grid(axis="x", color="0.85")
    _year_axis(ax, plan)


def renewals_by_year(
    ax: Axes,
    plan: RenewalPlan,
    quantity: Literal["tonnes", "spend"] = "tonnes",
    *,
    limit: float | None = None,
) -> None:
    """Draw the plan's tonnes or spending in each year, beside those of renewing when due.

    Parameters
    ----------
    ax : Axes
    plan : RenewalPlan
    quantity : {"tonnes", "spend"}
    limit : float, optional
        The yearly limit that was asked for, in the unit of `quantity`.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.wear import plan_renewals
    >>> rails = pd.DataFrame({"section": ["A"], "length_km": 1, "remaining_years": 1})
    >>> plan = plan_renewals(rails, start_year=2030, horizon_years=3, cost_per_km=100)
    >>> ax = Figure().subplots()
    >>> renewals_by_year(ax, plan, limit=80)
    >>> [float(bar.get_height()) for bar in ax.patches]
    [0.0, 60.0, 0.0]
    """
    years = plan.years
    ax.bar(years["year"], years[quantity], color="C5", label="This plan")
    when_due = years[f"{quantity}_when_due"]
    ax.plot(years["year"], when_due, "kD", ms=4, clip_on=False, label="Each rail when due")
    if limit is not None:
        ax.axhline(limit, color="C1", ls="--", label="Yearly limit")
    ax.set(ylabel={"tonnes": "Rail (tonnes)", "spend": "Spending"}[quantity], ylim=(0, None))
    ax.yaxis.set_major_formatter(StrMethodFormatter("{x:,.12g}"))
    _year_axis(ax, plan)


def cumulative_demand(ax: Axes, plan: RenewalPlan, demand: pd.DataFrame) -> None:
    """Draw the tonnes laid up to each year, over the range of the tonnes that reach their limit.

    Parameters
    ----------
    ax : Axes
    plan : RenewalPlan
    demand : DataFrame
        The result of `RailLives.demand` with ``cumulative=True``.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.wear import plan_renewals
    >>> rails = pd.DataFrame({"section": ["A"], "length_km": 1, "remaining_years": 1})
    >>> plan = plan_renewals(rails, start_year=2030, horizon_years=2, cost_per_km=100)
    >>> ax = Figure().subplots()
    >>> cumulative_demand(ax, plan, plan.years[["year"]].assign(low=0, high=60))
    >>> ax.lines[0].get_ydata().tolist()
    [0.0, 60.0]
    """
    label = "Range of the rail that reaches its limit"
    ax.fill_between("year", "low", "high", data=demand, color="0.8", step="mid", label=label)
    laid = plan.years["tonnes"].cumsum()
    ax.plot(plan.years["year"], laid, drawstyle="steps-mid", label="Laid by this plan")
    ax.set(ylabel="Rail so far (tonnes)", ylim=(0, None))
    ax.legend(loc="upper left")
    _year_axis(ax, plan)


def _year_axis(ax: Axes, plan: RenewalPlan) -> None:
    first, last = plan.years["year"].iloc[[0, -1]]
    ax.set(xlabel="Year", xlim=(first - 0.6, last + 0.6))
    ax.xaxis.set_major_locator(MaxNLocator(11, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _short(name: object) -> str:
    """A name that fits an axis. Its end is kept, because that tells a curve's rails apart."""
    text, half = str(name), _LONGEST_NAME // 2
    return plot_text(text if len(text) <= _LONGEST_NAME else f"{text[:half]}…{text[-half:]}")
