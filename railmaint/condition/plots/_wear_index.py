"""Figures for the wear index of Zakeri, Shahriari and Asgari."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from railmaint.condition._wear_index import fit_exponential, wear_index


def wear_index_profile(
    ax: Axes, wear_mm: ArrayLike, *, limit_mm: float, lengths_m: Sequence[int], edges: ArrayLike
) -> None:
    """Draw one survey's wear along the rail as a share of the limit, and its index γ.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    wear_mm : array
        One reading a metre, mm.
    limit_mm : float
        The wear limit, mm.
    lengths_m : sequence of int
        The lengths over which γ is taken, shortest first, m.
    edges : array
        The values of γ that divide the states.
    """
    wear = np.asarray(wear_mm, dtype=float)
    ax.plot(wear / limit_mm, color="0.75", lw=0.5, zorder=0, label="Each metre")
    for order, length in enumerate(lengths_m):
        index = wear_index(wear, limit_mm=limit_mm, readings=length)
        ends = length * np.arange(len(index) + 1)
        colour = "k" if length == max(lengths_m) else "C0"
        ax.stairs(index, ends, baseline=None, color=colour, lw=1.2 + order, label=f"{length} m")
    ax.hlines(edges, 0, len(wear), color="C1", linestyle="--", label="Edges of the states")
    ax.set(xlabel="Position (m)", ylabel="γ: wear as a share of the limit", ylim=(0, 1))
    ax.legend(loc="upper center", ncols=4)


def wear_index_curves(
    ax: Axes, traffic_mgt: ArrayLike, index: ArrayLike, *, groups: Sequence[str]
) -> None:
    """Draw each segment's exponential curve, with the best fit of each group in bold.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    traffic_mgt, index : array
        As for `fit_exponential`.
    groups : sequence of str
        The name of each segment's group, such as its state at the first survey.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> ax = Figure().subplots()
    >>> wear_index_curves(ax, [0, 1, 2], [[0.1, 0.2, 0.4]], groups=["Good"])
    >>> ax.get_legend_handles_labels()[1]
    ['Good: 0.100 exp(0.693 X)']
    """
    traffic, points = np.asarray(traffic_mgt, dtype=float), np.asarray(index, dtype=float)
    curves = fit_exponential(traffic, points).assign(group=list(groups))
    grid = np.linspace(traffic.min(), traffic.max())
    for order, (name, group) in enumerate(curves.groupby("group")):
        for segment, curve in group.iterrows():
            best = segment == group["r_squared"].idxmax()
            colour, alpha = f"C{2 * order}", 1 if best else 0.3
            label = f"{name}: {curve.factor:.3f} exp({curve.exponent:.3f} X)" if best else None
            fitted = curve.factor * np.exp(curve.exponent * grid)
            ax.plot(grid, fitted, color=colour, alpha=alpha, lw=2.5 if best else 1, label=label)
            ax.plot(traffic, points[segment], "os^"[order % 3], color=colour, alpha=alpha)
    ax.set(xlabel="Cumulative traffic X (MGT)", ylabel="Index γ", ylim=(0, 1.25 * points.max()))
    ax.legend(loc="upper left", title="Best R² in each starting state")
