"""The back-test of a whole file: its table, its scores, and when the headline reports them."""

from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from railmaint.wear._back_test import back_test_sections
from railmaint.wear._readings import ONLY_MEASURE
from railmaint.wear.assessment._section import Section
from railmaint.wear.assessment._subject import MATERIAL
from railmaint.wear.assessment._words import Caution
from railmaint.wear.forecast._model import METHODS

_SIMPLE_RULES = {
    "last_reading": "the last reading",
    "mean_rate": "last reading plus the mean rate",
    "lifetime_rate": "the wear so far over the tonnage so far",
}
# A headline reports the back-test if a simple rule's error is under this share of the method's, or
# if fewer than the second share of readings fell inside their 90 % intervals.
_CLEARLY_LESS, _POOR_COVERAGE = 0.8, 0.7


def back_tests(ranked: list[Section], measures: Sequence[str]) -> pd.DataFrame:
    """Back-test each measure that was read."""
    tables = []
    for name in measures:
        found = {section.name: section.measures.get(name) for section in ranked}
        data = {key: each.data for key, each in found.items() if each and each.model and each.data}
        table = back_test_sections(data)
        tables.append(table if name == ONLY_MEASURE else table.assign(measure=name))
    return pd.concat([table for table in tables if len(table)] or tables[:1], ignore_index=True)


def scores_of(tests: pd.DataFrame) -> pd.DataFrame:
    """The rmse, bias and coverage of each measure and method, weighted by the positions scored."""
    figures = tests[["rmse", "bias", "coverage"]].astype(float)
    figures["rmse"] **= 2
    measure = tests.get("measure", pd.Series(ONLY_MEASURE, tests.index, name="measure"))
    keys = [measure, tests["method"]]
    weight = tests["positions"].astype(float)
    total = figures.mul(weight, axis=0).groupby(keys, sort=False).sum(min_count=1)
    scores = total / figures.notna().mul(weight, axis=0).groupby(keys, sort=False).sum()
    return scores.assign(rmse=np.sqrt(scores["rmse"])).reset_index()


def back_test_cautions(
    tests: pd.DataFrame, method: str, limits: dict[str, float]
) -> Iterator[Caution]:
    """A caution for each measure on which `method` did poorly, by enough to matter to its limit."""
    for name, scores in scores_of(tests).groupby("measure", sort=False):
        scores = scores.set_index("method")
        if not scores["rmse"].get(method, 0) > MATERIAL * limits.get(str(name), np.inf):
            continue
        ours, simple = scores.loc[method], scores["rmse"].drop(list(METHODS), errors="ignore")
        text = []
        if simple.min() < _CLEARLY_LESS * ours["rmse"] - 1e-9:
            text.append(
                f"A simple rule, {_SIMPLE_RULES[simple.idxmin()]}, forecast the last surveys "
                f"better than {method}. Its error was {simple.min():.2g}, against "
                f"{ours['rmse']:.2g}."
            )
        if ours["coverage"] < _POOR_COVERAGE:
            text.append(
                f"Only {100 * ours['coverage']:.0f} % of the last surveys' readings fell inside "
                "their 90 % intervals, so take the intervals as too narrow."
            )
        if text:
            label = "" if name == ONLY_MEASURE else str(name)
            yield Caution("", label, "back-test", " ".join(text))
