"""Figures for state probabilities and for fits to inspections."""

from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator, NullFormatter, ScalarFormatter
from numpy.typing import ArrayLike

from railmaint._display import plot_text
from railmaint.condition.estimation._durations import DurationFit
from railmaint.condition.estimation._transitions import TransitionFit

_MARKERS = "osD^vP<>"


def state_chances(
    ax: Axes, path: ArrayLike, *, period_years: float, names: Sequence[str], style: str = "-"
) -> None:
    """Each state's probability against time.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    path : array_like, shape (steps + 1, states)
        As made by `propagate`.
    period_years : float
        The length of a step.
    names : sequence of str
        The states' names, from the worst to the best.
    style : str
        A Matplotlib format for the lines.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> path = [[0, 1], [0.3, 0.7], [0.51, 0.49]]
    >>> state_chances(Figure().subplots(), path, period_years=0.5, names=["Poor", "Good"])
    """
    chances = np.asarray(path)
    years = period_years * np.arange(len(chances))
    colours = [0, *range(2, len(names)), 1]  # The worst state takes the warning colour, C1.
    for name, column, colour in zip(names[::-1], chances.T[::-1], colours, strict=True):
        ax.plot(years, column, style, color=f"C{colour}", label=name)
    ax.set(xlabel="Years from new", ylabel="Probability", ylim=(-0.02, 1.02))


def fall_chances(ax: Axes, fit: TransitionFit, *, classes: Sequence[str]) -> None:
    """The chance of falling from each state within a year, with its interval.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : TransitionFit
        As made by `fit_transitions`.
    classes : sequence of str
        The classes to draw.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint import condition, files
    >>> table = files.read("condition", files.example("condition")).table
    >>> records = condition.inspection_records(table)
    >>> fit = condition.fit_transitions(records)
    >>> fall_chances(Figure().subplots(), fit, classes=records.classes)
    """
    table = fit.table[fit.table["from_state"] == fit.table["to_state"]]
    table = table[table["from_state"] > fit.states[0]]
    for i, (name, marker) in enumerate(zip(classes, cycle(_MARKERS), strict=False)):
        rows = table[table["track_class"] == name]
        stay = rows["probability"]
        ax.errorbar(
            rows["from_state"] + _offset(i, len(classes)),
            1 - stay,
            [rows["high"] - stay, stay - rows["low"]],
            fmt=marker,
            color=f"C{i}",
            label=_label(name),
        )
    _state_axis(ax, fit.states[1:])
    ax.set(ylabel="Chance of a fall within a year", ylim=(0, None))


def state_shares(ax: Axes, fit: TransitionFit, track_class: str) -> None:
    """The observed (points) and expected (lines) share of each state in one class.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : TransitionFit
        As made by `fit_transitions`.
    track_class : str
        The class to draw.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint import condition, files
    >>> table = files.read("condition", files.example("condition")).table
    >>> records = condition.inspection_records(table)
    >>> state_shares(Figure().subplots(), condition.fit_transitions(records), records.classes[0])
    """
    shares = fit.shares[fit.shares["track_class"] == track_class]
    for i, (state, marker) in enumerate(zip(fit.states[::-1], cycle(_MARKERS), strict=False)):
        rows = shares[shares["state"] == state]
        ax.plot(rows["years"], rows["expected"], "-" if len(rows) > 1 else "_", color=f"C{i}")
        ax.plot(
            rows["years"], rows["observed"], marker, color=f"C{i}", ms=4, label=f"State {state}"
        )
    ax.set(xlabel="Years since first inspection", ylabel="Share of blocks")
    ax.set_title(_label(track_class), size="medium")
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))


def duration_shapes(ax: Axes, fit: DurationFit, *, classes: Sequence[str]) -> None:
    """Each state's Weibull shape with its interval, against the memoryless shape of 1.

    Parameters
    ----------
    ax : Axes
        Where to draw.
    fit : DurationFit
        As made by `fit_durations`.
    classes : sequence of str
        The classes to draw.

    Examples
    --------
    >>> from matplotlib.figure import Figure
    >>> from railmaint import condition, files
    >>> table = files.read("condition", files.example("condition")).table
    >>> records = condition.inspection_records(table)
    >>> fit = condition.fit_durations(records)
    >>> duration_shapes(Figure().subplots(), fit, classes=records.classes)
    """
    ax.axhline(1, color="0.3", linestyle=":")
    for i, (name, marker) in enumerate(zip(classes, cycle(_MARKERS), strict=False)):
        rows = fit.table[fit.table["track_class"] == name]
        ax.errorbar(
            rows["state"] + _offset(i, len(classes)),
            rows["shape"],
            [rows["shape"] - rows["low"].clip(lower=0.1), rows["high"] - rows["shape"]],
            fmt=marker,
            color=f"C{i}",
            label=_label(name),
        )
    _state_axis(ax, sorted(set(fit.table["state"])))
    ax.set(ylabel="Weibull shape", yscale="log")
    low, high = ax.get_ylim()
    ax.set_yticks([0.1, 0.2, 0.5, 1, 2, 5, 10, 20])
    ax.set_ylim(np.clip(low, 0.05, 0.45), np.clip(high, 2.2, 40))
    ax.yaxis.set_major_formatter(ScalarFormatter())
    ax.yaxis.set_minor_formatter(NullFormatter())


def _state_axis(ax: Axes, states: Sequence[int]) -> None:
    ax.set(
        xlabel="State (best on the left)", xticks=states, xlim=(states[-1] + 0.5, states[0] - 0.5)
    )


def _offset(position: int, count: int) -> float:
    return 0.6 * ((count - 1) / 2 - position) / max(count, 3)


def _label(name: str) -> str:
    return "All track" if name == "all" else f"Class {plot_text(name)}"
