"""First-order Sobol indices from one sample: the share of variance that each input explains alone.

The index of input i is Var(E[y | x_i]) / Var(y) (Sobol, 2001). For independent inputs, E[y | x_i]
is the term of x_i in the best additive model of y. We fit that model by least squares, with a
broken line for each input, so an effect need not be monotonic. Fitting all the inputs together
keeps the effects of the others out of each one's noise.
"""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from railmaint._arrays import Floats

COLUMNS = ["result", "parameter", "share", "low", "high"]
LEVEL = 0.9
_RESAMPLES = 200
# Heuristic: with fewer draws than this for each coefficient, the model would fit the noise.
_DRAWS_A_TERM = 4


def first_order(inputs: pd.DataFrame, results: pd.DataFrame) -> pd.DataFrame:
    """Each input's `share` of each result's variance, largest first, with a bootstrap interval.

    A result is judged on the draws in which it has a value. One that does not vary, or has too
    few values, gets no rows.
    """
    alike: dict[bytes, list[str]] = {}
    for name, column in results.items():
        if column.nunique() > 1:
            alike.setdefault(column.notna().to_numpy().tobytes(), []).append(name)
    found: dict[str, list[tuple]] = {}
    for names in alike.values():
        known = results[names[0]].notna()
        found |= _estimates(inputs[known], results.loc[known, names])
    rows = [(name, *row) for name in results for row in found.get(name, [])]
    return pd.DataFrame(rows, columns=COLUMNS)


def _estimates(inputs: pd.DataFrame, results: pd.DataFrame) -> dict[str, list[tuple]]:
    count = len(inputs)
    pieces = min(round(1.5 * count ** (1 / 3)), (count // _DRAWS_A_TERM - 1) // inputs.shape[1])
    if pieces < 1:
        return {}
    terms = [_terms(column, pieces) for _, column in inputs.items()]
    y = results.to_numpy(float)
    y = (y - y.mean(axis=0)) / np.ptp(y, axis=0)
    shares = _shares(terms, y, np.ones(count))
    # Rubin's Bayesian bootstrap leaves no draw out, so no piece of a line is ever without data.
    weights = count * np.random.default_rng(0).dirichlet(np.ones(count), _RESAMPLES)
    others = np.array([_shares(terms, y, each) for each in weights])
    spread = np.quantile(others, [(1 - LEVEL) / 2, (1 + LEVEL) / 2], axis=0) - np.median(others, 0)
    table = np.clip([shares, *(shares + spread)], 0, 1).round(4)
    return {
        name: sorted(zip(inputs, *table[:, :, place], strict=True), key=lambda row: -row[1])
        for place, name in enumerate(results)
    }


def _terms(column: pd.Series, pieces: int) -> Floats:
    """(draws, terms): a broken line with knots at quantiles, or a level for each value."""
    if not all(type(value) in (int, float) for value in column.tolist()):
        return pd.get_dummies(column.astype(str), drop_first=True).to_numpy(float)
    x = column.to_numpy(float)
    knots = np.unique(x)
    if len(knots) > pieces + 1:
        knots = np.unique(np.quantile(x, np.linspace(0, 1, pieces + 1)))
    return np.array([np.interp(x, knots, peak) for peak in np.eye(len(knots))]).T[:, 1:]


def _shares(terms: Sequence[Floats], y: Floats, weights: Floats) -> Floats:
    """(inputs, results), less what each input's terms would explain by chance."""
    root = np.sqrt(weights)[:, None]
    *centred, y = (root * (each - weights @ each / len(y)) for each in (*terms, y))
    design = np.hstack(centred)
    fit = np.linalg.lstsq(design.T @ design, design.T @ y, rcond=None)[0]
    noise = ((y - design @ fit) ** 2).sum(axis=0) / max(len(y) - 1 - len(fit), 1)
    parts = np.split(fit, np.cumsum([each.shape[1] for each in centred])[:-1])
    explained = [
        ((each @ part) ** 2).sum(axis=0) - len(part) * noise
        for each, part in zip(centred, parts, strict=True)
    ]
    return np.array(explained) / (y**2).sum(axis=0)
