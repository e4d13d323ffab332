"""What a random sample says of each result: its spread, and the inputs that matter."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from railmaint.workbench._text import readable
from railmaint.workbench.sweep._plots import Chart, numeric, positions, tick

_FEW_VALUES = 8
_QUANTILES = {"5 %": 0.05, "25 %": 0.25, "Median": 0.5, "75 %": 0.75, "95 %": 0.95}
_MOST_RANKED, _MOST_SCATTERED = 10, 2


def _shares(column: pd.Series) -> pd.Series:
    """The share of the draws with each value, for a result with few values. Else it is empty."""
    shares = column.value_counts(normalize=True).sort_index(key=_in_order)
    if column.isna().any():
        shares = pd.concat(
            [shares * column.notna().mean(), pd.Series({"no value": column.isna().mean()})]
        )
    # A handful of draws of anything has few values.
    is_few = column.nunique() <= min(_FEW_VALUES, max(len(column) / 2, 2))
    return shares.rename(tick) if is_few else shares.iloc[:0]


def _in_order(values: pd.Index) -> pd.Index:
    return values.map(str) if any(isinstance(value, str) for value in values) else values


def summaries(results: pd.DataFrame) -> dict[str, tuple[str, pd.DataFrame, Mapping[str, str]]]:
    """The tables of quantiles and of shares, by name, each with its caption and its formats."""
    quantiles, shares = {}, []
    for name, column in results.items():
        if len(own := _shares(column)):
            shares += [(name, value, share) for value, share in own.items()]
        elif (values := numeric(column, name))[0].notna().any():
            known = values[0].dropna()
            quantiles[values[1]] = [
                len(known),
                known.mean(),
                *known.quantile([*_QUANTILES.values()]),
            ]
    tables = {
        "quantiles": (
            "Each result over the draws in which it has a value",
            pd.DataFrame(
                quantiles.values(),
                pd.Index(quantiles, name="Result"),
                ["Draws", "Mean", *_QUANTILES],
            ),
            dict.fromkeys(["Mean", *_QUANTILES], ",.5g"),
        ),
        "shares": (
            "Results with few values: the share of the finished draws that has each",
            pd.DataFrame(shares, columns=["Result", "Value", "Share"]),
            {"Share": ".1%"},
        ),
    }
    return {name: table for name, table in tables.items() if len(table[1])}


def charts(inputs: pd.DataFrame, results: pd.DataFrame, ranked: pd.DataFrame) -> Iterator[Chart]:
    """For each result that varies: its distribution, the inputs ranked, and two scatters."""
    for name, column in results.items():
        values, label = numeric(column, name)
        shares, ranks = _shares(column), ranked[ranked["result"] == name]
        if len(shares) < 2 and values.nunique() < 2:
            continue
        leading = [*ranks["parameter"], *inputs][: min(_MOST_SCATTERED, inputs.shape[1])]
        leading = leading if values.nunique() > 1 else []
        figure = Figure(figsize=(7.5, 5.2 if leading else 2.8))
        top = ["spread", "ranks" if len(ranks) else "spread"]
        bottom = [[f"scatter {n % len(leading)}" for n in range(2)]] if leading else []
        mosaic: Any = [top, *bottom]
        axes = figure.subplot_mosaic(mosaic)
        title = _draw_spread(axes["spread"], values, shares, label)
        if len(ranks):
            _draw_ranks(axes["ranks"], ranks[:_MOST_RANKED])
            first = ranks.iloc[0]
            title += f".\n{first['parameter']} alone explains {first['share']:.0%} of its variance"
        for place, parameter in enumerate(leading):
            axes[f"scatter {place}"].plot(positions(inputs[parameter]), values, ".", ms=3)
            axes[f"scatter {place}"].set(xlabel=parameter, ylabel="" if place else label)
        figure.suptitle(title)
        yield Chart(name, figure, _alt(label, leading))


def _alt(label: str, leading: Sequence[str]) -> str:
    against = f", and its values against {' and '.join(leading)}" if leading else ""
    return f"The distribution of {label} over the draws{against}."


def _draw_spread(ax: Axes, values: pd.Series, shares: pd.Series, label: str) -> str:
    """Draw the shares or a histogram, and return what they show."""
    ax.set_xlabel(label)
    if len(shares):
        ax.bar(range(len(shares)), shares, tick_label=list(shares.index))
        ax.set_ylabel("Share of draws")
        ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
        return f"{label} is {shares.idxmax()} in {shares.max():.0%} of the draws"
    low, high = values.quantile([0.05, 0.95])
    # Values that differ by rounding error alone leave no room for bins.
    ax.hist(values.dropna(), bins=20 if high - low > 1e-12 * abs(high) else 1)
    ax.set_ylabel("Draws")
    which = " that give a value" if values.hasnans else ""
    return f"{label} is from {readable(low)} to {readable(high)} in nine of ten draws{which}"


def _draw_ranks(ax: Axes, ranks: pd.DataFrame) -> None:
    ax.barh(ranks["parameter"], ranks["share"], color="C1")
    ax.hlines(ranks["parameter"], ranks["low"], ranks["high"], color="k")
    ax.set(xlabel="Share of variance explained alone", xlim=(0, 1), ylim=(len(ranks) - 0.5, -0.5))
