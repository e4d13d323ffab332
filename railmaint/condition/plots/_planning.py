"""Figures for the age-table fit, policies and network plans."""

from collections.abc import Hashable, Mapping, Sequence
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from railmaint._display import plot_text
from railmaint.condition._age_models import AgeTableFit
from railmaint.condition.planning._network import Plan
from railmaint.condition.planning._policy import Policy

# Grey for the first action, which is usually routine work, then the Okabe-Ito colours.
_COLOURS = ("#E3E3E3", "#56B4E9", "#D55E00", "#F0E442", "#009E73", "#CC79A7", "#E69F00", "#0072B2")
# Beyond these, the labels overlap.
_MOST_LABELLED_YEARS = 15
_MOST_LABELLED_STATES = 7


def age_fit(ax: Axes, fit: AgeTableFit) -> None:
    """The observed state at each age, and the fitted expected state.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : AgeTableFit
        As made by `fit_age_table`.

    Examples
    --------
    >>> from railmaint import condition
    >>> fit = condition.fit_age_table([1, 2, 4, 6, 9], [3, 3, 2, 2, 1], states=3)
    >>> age_fit(Figure().subplots(), fit)
    """
    ages = np.arange(fit.age_years.max() + 1)
    ax.plot(fit.age_years, fit.state, "o", color="0.25", markersize=4, label="Observed")
    ax.plot(ages, fit.expected(ages), color="C0", label="Fitted")
    ax.set(xlabel="Age (years)", ylabel="State", yticks=range(1, len(fit.stay) + 2))
    ax.xaxis.set_major_locator(MaxNLocator(5, integer=True, steps=[1, 2, 5, 10]))


def stay_profile(ax: Axes, fit: AgeTableFit, state: int) -> None:
    """The sum of squares against one probability of staying, with the 95 % limit.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : AgeTableFit
        As made by `fit_age_table`.
    state : int
        The state whose probability is varied, from 2.

    Examples
    --------
    >>> from railmaint import condition
    >>> fit = condition.fit_age_table([1, 2, 4, 6, 9], [3, 3, 2, 2, 1], states=3)
    >>> stay_profile(Figure().subplots(), fit, 2)
    """
    profile = fit.profile(state)
    ax.plot(profile["stay"], profile["sse"], color="C0", label="Profile")
    ax.plot(fit.stay[state - 2], fit.sse, "o", color="C0", label="Best fit")
    if 1e-9 < (limit := fit.sse_limit()) < np.inf:
        ax.axhline(limit, color="0.4", linestyle=":", label="95 % limit")
        ax.set_ylim(0.9 * fit.sse, 2 * limit - fit.sse)
    ax.set(xlabel=f"Probability of staying in state {state}", ylabel="Sum of squares", xlim=(0, 1))


def policy_map(
    ax: Axes, policy: Policy, *, margins: bool = True, actions: Sequence[Hashable] | None = None
) -> None:
    """The best action by year and state, each labelled with its margin where there is room.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    policy : Policy
        As made by `optimal_policy`.
    margins : bool
        Whether to print the margins. They are left out beyond 15 years.
    actions : sequence, optional
        The order of the colours, by default the problem's. See `action_legend`.

    Examples
    --------
    >>> from railmaint import condition
    >>> matrix, costs = condition.stay_matrix([0.5, 0.9]), condition.assumed_costs(range(1, 4))
    >>> problem = condition.maintenance_problem(matrix, costs, horizon_years=5)
    >>> policy_map(Figure().subplots(), condition.optimal_policy(problem))
    """
    years, states = policy.action.shape
    colours = _colours(policy.problem.actions if actions is None else actions)
    _action_cells(ax, policy, colours, bottom=0)
    if margins and years <= _MOST_LABELLED_YEARS:
        size = 8 if years <= 10 else 6
        for (year, state), margin in np.ndenumerate(policy.margin):
            if np.isfinite(margin):
                style: dict[str, Any] = {"ha": "center", "va": "center", "in_layout": False}
                ax.text(year + 1, state + 1, _short(float(margin)), size=size, **style)
    ax.set(ylabel="State", yticks=range(1, states + 1))
    _map_axes(ax)


def class_policies(
    ax: Axes,
    policies: Mapping[Any, Policy],
    *,
    actions: Sequence[Hashable],
    states: Sequence[int] | None = None,
    near_tie: float = 0.0,
    labels: bool = True,
) -> None:
    """The best action by year and state for several classes of track, one above the other.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    policies : mapping
        A `Policy` for each class, by its name. They share their horizon.
    actions : sequence
        Every action, in the order of the colours. See `action_legend`.
    states : sequence of int, optional
        The states' numbers from worst to best, if they do not run from 1.
    near_tie : float
        A dot marks each decision whose margin per km is less than this.
    labels : bool
        Whether to name the classes and states. A second panel can do without.

    Examples
    --------
    >>> from railmaint import condition
    >>> matrix, costs = condition.stay_matrix([0.5, 0.9]), condition.assumed_costs(range(1, 4))
    >>> problem = condition.maintenance_problem(matrix, costs, horizon_years=5)
    >>> policies = {"Main line": condition.optimal_policy(problem)}
    >>> class_policies(Figure().subplots(), policies, actions=problem.actions, near_tie=1)
    """
    colours, top = _colours(actions), 0
    row_labels = {}
    for name, policy in policies.items():
        count = policy.problem.states
        bottom = top - count
        _action_cells(ax, policy, colours, bottom=bottom)
        year, state = np.nonzero(policy.margin < near_tie)
        ax.plot(year + 1, bottom + state + 1, ".", color="k", markersize=4)
        numbers = range(1, count + 1) if states is None else states
        row_labels[bottom + 1] = f"{numbers[0]}"
        row_labels[bottom + count] = f"{plot_text(name)}   {numbers[-1]}"
        # With many states, the two ends are enough to read the rest by.
        if count <= _MOST_LABELLED_STATES:
            row_labels |= {bottom + i + 1: f"{numbers[i]}" for i in range(1, count - 1)}
        top = bottom - 1
    style: dict[str, Any] = {"ha": "right", "va": "center", "size": 8.5}
    for row, text in row_labels.items() if labels else ():
        # Text draws several times faster than tick labels, and only the names need room.
        ax.text(
            -0.015, row, text, transform=ax.get_yaxis_transform(), in_layout=" " in text, **style
        )
    ax.set(yticks=[], ylim=(top + 1.5, 0.5))
    ax.margins(x=0)
    _map_axes(ax)


def action_legend(
    fig: Figure,
    actions: Sequence[Hashable],
    *,
    names: Mapping[Any, str] | None = None,
    title: str = "",
) -> None:
    """One key to the colours of the actions, under a figure.

    Parameters
    ----------
    fig : Figure
        It must have constrained layout.
    actions : sequence
        In the order given to the other plots.
    names : mapping, optional
        What to call each action.
    title : str
        A line above the key.
    """
    handles = [Patch(color=colour) for colour in _colours(actions).values()]
    labels = [_name(action, names) for action in actions]
    columns = min(len(labels), 4)
    fig.legend(
        handles, labels, loc="outside lower center", ncols=columns, title=title, title_fontsize=9.5
    )


def plan_spend(
    ax: Axes,
    plan: Plan,
    *,
    actions: Sequence[Hashable] | None = None,
    names: Mapping[Any, str] | None = None,
    scale: float = 1.0,
) -> None:
    """Each year's spending by action, against the budget.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    plan : railmaint.condition.Plan
        As made by `plan_network` or `worst_first`.
    actions : sequence, optional
        Pass the problem's actions to get the colours of `policy_map`.
    names : mapping, optional
        What to call each action.
    scale : float
        Money is divided by this.

    Examples
    --------
    >>> from railmaint import condition
    >>> matrix, costs = condition.stay_matrix([0.5, 0.9]), condition.assumed_costs(range(1, 4))
    >>> problem = condition.maintenance_problem(matrix, costs, horizon_years=5)
    >>> plan = condition.plan_network({"a": problem}, {"a": [0, 10, 90]}, budget=400)
    >>> plan_spend(Figure().subplots(), plan, actions=problem.actions)
    """
    years, work = plan.years["year"].to_numpy(), plan.work
    base = np.zeros(len(years))
    for action, colour in _colours(work["action"].unique() if actions is None else actions).items():
        rows = work[work["action"] == action]
        spend = np.bincount(rows["year"] - 1, rows["cost"], len(years)) / scale
        label = _name(action, names)
        bars = ax.bar(years, spend, bottom=base, color=colour, ec="0.4", lw=0.4, label=label)
        for bar in bars:
            bar.sticky_edges.y[:] = [0]
        base = base + spend
    budget = plan.years["budget"].replace(np.inf, np.nan) / scale
    if budget.notna().any():
        ax.stairs(budget, np.r_[0, years] + 0.5, baseline=None, color="k", lw=1.2, label="Budget")
    ax.set(ylabel="Spending", xlim=(0.4, len(years) + 0.6))
    _year_axis(ax)


def cost_frontier(
    ax: Axes, frontier: pd.DataFrame, plans: Mapping[str, Plan], *, scale: float = 1.0
) -> None:
    """The least cost of each mean state, with named plans as points.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    frontier : DataFrame
        As made by `frontier`.
    plans : mapping
        A `Plan` for each label.
    scale : float
        Money is divided by this.

    Examples
    --------
    >>> from railmaint import condition
    >>> matrix, costs = condition.stay_matrix([0.5, 0.9]), condition.assumed_costs(range(1, 4))
    >>> problem = condition.maintenance_problem(matrix, costs, horizon_years=5)
    >>> network = {"a": problem}, {"a": [0, 10, 90]}
    >>> plans = {"Worst first": condition.worst_first(*network, budget=400)}
    >>> cost_frontier(Figure().subplots(), condition.frontier(*network), plans)
    """
    cost = frontier["total_cost"] / scale
    ax.plot(frontier["mean_state"], cost, ".-", color="0.35", label="Least cost for that condition")
    for i, ((name, plan), marker) in enumerate(zip(plans.items(), cycle("osD^v"), strict=False)):
        point = plan.mean_state, plan.total_cost / scale
        ax.plot(*point, marker, color=f"C{i}", markersize=8, label=name)
    ax.set(xlabel="Mean state over the horizon", ylabel="Total cost")
    ax.legend()


def _action_cells(ax: Axes, policy: Policy, colours: Mapping[Hashable, str], bottom: int) -> None:
    years, states = policy.action.shape
    ax.pcolormesh(
        np.arange(years + 1) + 0.5,
        np.arange(states + 1) + 0.5 + bottom,
        np.array([[to_rgb(colours[action]) for action in row] for row in policy.action.T]),
        edgecolors="white",
        linewidth=0.5,
    )


def _map_axes(ax: Axes) -> None:
    _year_axis(ax)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    ax.grid(False)


def _year_axis(ax: Axes) -> None:
    ax.set_xlabel("Year")
    ax.xaxis.set_major_locator(MaxNLocator(10, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))


def _colours(actions: Sequence[Hashable]) -> dict[Hashable, str]:
    return dict(zip(actions, cycle(_COLOURS), strict=False))


def _name(action: Hashable, names: Mapping[Any, str] | None) -> str:
    return plot_text((names or {}).get(action, action))


def _short(value: float) -> str:
    """A number in at most about four characters."""
    for size, suffix in ((1e9, "G"), (1e6, "M"), (1e3, "k"), (1, "")):
        if value >= 0.9995 * size:
            return f"{value / size:.{int(value < 9.95 * size)}f}{suffix}"
    return f"{value:.1g}" if value > 1e-9 else "0"
