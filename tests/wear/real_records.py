"""Score `assess_wear` on real degradation records, whose last surveys are hidden.

The simple rules are computed here, from the table alone, and share no code with the package.
"""

import numpy as np
import pandas as pd

from railmaint.wear import assess_wear

SIMPLE = ["least_squares", "last_reading", "mean_rate", "lifetime_rate"]
POINT = ["section", "position"]


def errors(surveys, kept=4):
    """A row for each hidden reading: every rule's error, and `pooled`'s with its interval.

    Each section's last one, two and three surveys are hidden in turn, if that leaves `kept`.
    """
    surveys = surveys.astype({"section": str, "date": "datetime64[s]"}).sort_values("date")
    from_end = surveys.groupby("section")["date"].rank(method="dense", ascending=False)
    count = from_end.groupby(surveys["section"]).transform("max")
    parts = []
    for hidden in (1, 2, 3):
        long_enough = count - hidden >= kept
        if long_enough.any():
            known, later = (
                surveys[long_enough & ((from_end > hidden) == k)] for k in (True, False)
            )
            parts.append(_forecasts(known, later))
    return pd.concat(parts, ignore_index=True)


def errors_after(surveys, years):
    """The same, when everything after the start of each of these years is hidden in turn."""
    surveys = surveys.astype({"section": str, "date": "datetime64[s]"}).sort_values("date")
    known = [surveys["date"].dt.year < year for year in years]
    return pd.concat([_forecasts(surveys[each], surveys[~each]) for each in known])


def second_half(surveys):
    """Each section without the first half of its surveys, as if the record had begun late."""
    place = surveys.groupby("section")["date"].rank(method="dense")
    return surveys[place > place.groupby(surveys["section"]).transform("max") // 2]


def _forecasts(known, later):
    lines = [
        (*point, *np.polyfit(rows["mgt"], rows["wear"], 1), *rows[["mgt", "wear"]].iloc[-1])
        for point, rows in known.groupby(POINT)
    ]
    lines = pd.DataFrame(lines, columns=[*POINT, "rate", "start", "last_mgt", "last_reading"])
    table = later.merge(lines, on=POINT)
    table["least_squares"] = table.eval("start + rate * mgt")
    since = table["mgt"] - table["last_mgt"]
    table["mean_rate"] = table["last_reading"] + lines["rate"].mean() * since
    table["lifetime_rate"] = table.eval("last_reading * mgt / last_mgt")
    models = assess_wear(known, limit=1e6, ahead_mgt=0, max_shift=0).models
    forecasts = [
        models[section]
        .forecast(mgt - models[section].surface.mgt[-1])
        .assign(section=section, mgt=mgt)
        for section, mgt in table.groupby(["section", "mgt"]).groups
    ]
    forecasts = pd.concat(forecasts).rename(columns={"wear": "pooled"})
    table = table.merge(forecasts, how="left", on=[*POINT, "mgt"])
    found = table[[*SIMPLE, "pooled", "low", "high"]].sub(table["wear"], axis=0)
    return found.assign(ahead_mgt=since)


def scores(table):
    """Root mean squares of the errors over that of least squares, and where the readings fell."""
    rmse = (table[[*SIMPLE, "pooled"]] ** 2).mean(skipna=False) ** 0.5
    return {
        "readings": len(table),
        **rmse / rmse["least_squares"],
        "against_best": rmse["pooled"] / rmse[SIMPLE].min(),
        "inside": ((table["low"] <= 0) & (table["high"] >= 0)).mean(),
        "above": (table["high"] < 0).mean(),
    }
