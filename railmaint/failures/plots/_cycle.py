"""Figures of one maintenance cycle under a `CostModel`."""

from dataclasses import replace

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from railmaint.failures._costs import (
    MAX_SEARCHED_PERIODS,
    CostModel,
    best_pm_interval,
    cost_curve,
    cycle_costs,
)
from railmaint.failures.plots._fits import label_log_axis
from railmaint.failures.policy._advice import rounded

_LINE_STYLES = ("-", "--", ":", "-.", (0, (5, 1, 1, 1, 1, 1)))


def failure_rate(ax: Axes, model: CostModel) -> None:
    """Draw the failure rate through a cycle, with and without preventive work.

    These are Eqs. 7 and 3 of Bakhshi and Soleymani Yazdi. The shaded area is the expected failures.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    model : CostModel
        The failure law and the schedule of work.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import CostModel
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> failure_rate(Figure().subplots(), model)
    """
    mgt = np.linspace(0, model.cycle_mgt, 2001)[1:]
    actions = np.ceil(mgt / model.pm_interval_mgt * (1 - 1e-12)) - 1
    virtual_age = mgt - actions * model.pm_quality * model.pm_interval_mgt
    ages = np.array([virtual_age, mgt]) / model.scale_mgt
    maintained, neglected = model.shape / model.scale_mgt * ages ** (model.shape - 1)
    ax.plot(mgt, neglected, "--", color="C1", label="No preventive work")
    label = f"Preventive work every {model.pm_interval_mgt:g} MGT"
    ax.plot(mgt, maintained, color="C0", label=label)
    ax.fill_between(mgt, maintained, color="C0", alpha=0.2, lw=0)
    ax.set(xlabel="Traffic since new (MGT)", ylabel="Failures per km per MGT")
    ax.legend()


def cost_parts(ax: Axes, curve: pd.DataFrame, *, currency: str) -> None:
    """Draw the total of a `cost_curve` and its parts, with the lowest point marked.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    curve : pandas.DataFrame
        From `cost_curve`.
    currency : str
        The unit of the costs, for the label.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import CostModel
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> from railmaint.failures import cost_curve
    >>> curve = cost_curve(model, pm_interval_mgt=range(1, 26))
    >>> cost_parts(Figure().subplots(), curve, currency="million rials")
    """
    parts, total = curve.columns.drop("total"), curve["total"]
    for part, style in zip(parts, _LINE_STYLES, strict=False):
        ax.plot(curve[part], ls=style, lw=1.4, label=part.capitalize())
    ax.plot(total, color="0.15", lw=2, label="Total")
    ax.plot(total.idxmin(), total.min(), "o", color="0.15")
    name = "Preventive" if curve.index.name == "pm_interval_mgt" else "Inspection"
    ax.set(xlabel=f"{name} interval (MGT)", ylabel=f"Cost of a cycle ({currency})")
    ax.set_ylim(0, 1.25 * min(total.max(), 2.2 * total.min()) or 1)
    ax.yaxis.set_major_formatter(lambda value, _: rounded(value))
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, -0.27), ncols=6, columnspacing=1)


def total_costs(ax: Axes, models: dict[str, CostModel], *, currency: str) -> None:
    """Draw the total cost of some models against the preventive interval, on log scales.

    A dot marks each model's cheapest interval, which the legend gives.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    models : dict of str to CostModel
        Up to five models, by their names in the legend.
    currency : str
        The unit of the costs, for the label.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import CostModel
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> from dataclasses import replace
    >>> models = {"Today": model, "Perfect work": replace(model, pm_quality=1)}
    >>> total_costs(Figure().subplots(), models, currency="million rials")
    """
    for (name, model), style in zip(models.items(), _LINE_STYLES, strict=False):
        best = best_pm_interval(model).pm_interval_mgt
        shortest = min(best / 2, model.cycle_mgt / 50)
        intervals = np.union1d(np.geomspace(shortest, model.cycle_mgt, 600), best)
        total = cost_curve(model, pm_interval_mgt=intervals)["total"]
        cheapest = f"best at {rounded(best)} MGT" if best < model.cycle_mgt else "no work pays"
        if best <= model.cycle_mgt / MAX_SEARCHED_PERIODS:
            cheapest += " or less"
        (line,) = ax.loglog(total, ls=style, label=f"{name}: {cheapest}")
        ax.plot(best, total[best], "o", color=line.get_color())
    ax.set(xlabel="Preventive interval (MGT)", ylabel=f"Cost of a cycle ({currency})")
    label_log_axis(ax.xaxis)
    label_log_axis(ax.yaxis)
    ax.legend(loc="center left", bbox_to_anchor=(1, 0.5), alignment="left")


def cost_sensitivity(ax: Axes, model: CostModel, labels: dict[str, str]) -> pd.DataFrame:
    """Draw how the total cost changes when each input moves down and up by a fifth.

    One input moves at a time. The quality and the probabilities stop at 1.

    Parameters
    ----------
    ax : matplotlib.axes.Axes
        Where to draw.
    model : CostModel
        The inputs to start from.
    labels : dict of str to str
        The fields of `model` to move, each with its name in the figure.

    Returns
    -------
    pandas.DataFrame
        The two changes, in percent, for each label. The largest effect comes first.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint.failures import CostModel
    >>> model = CostModel(
    ...     shape=2, scale_mgt=10, pm_quality=0.5, pm_interval_mgt=10, cycle_mgt=25,
    ...     inspection_interval_mgt=10, length_km=2, pm_cost=3, repair_cost=5,
    ...     inspection_cost=0.5, defect_cost=1, accident_cost=100,
    ...     detection_probability=0.6, accident_probability=0.25,
    ... )
    >>> labels = {"repair_cost": "Repair", "length_km": "Length"}
    >>> cost_sensitivity(Figure().subplots(), model, labels).round(1)
            Input 20% lower  Input 20% higher
    Length            -20.0              20.0
    Repair             -5.8               5.8
    """
    total = cycle_costs(model).total

    def percent_change(name: str, factor: float) -> float:
        value = getattr(model, name) * factor
        value = min(value, 1) if name.endswith(("quality", "probability")) else value
        return 100 * (cycle_costs(replace(model, **{name: value})).total / total - 1)

    changes = pd.DataFrame(
        [[percent_change(name, 0.8), percent_change(name, 1.2)] for name in labels],
        index=list(labels.values()),
        columns=["Input 20% lower", "Input 20% higher"],
    )
    changes = changes.loc[changes.abs().max(axis=1).sort_values(ascending=False).index]
    changes.plot.barh(ax=ax, width=0.8, xlabel="Change in total cost (%)")
    ax.invert_yaxis()
    ax.legend(loc="lower right")
    return changes
