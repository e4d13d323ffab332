"""Write the three simulated failure files beside this script. None describes a real railway."""

from pathlib import Path

import numpy as np
import pandas as pd


def histories(rng, ends, intervals, *, model, shape, scale, pm_quality, repair_quality):
    """Segments watched from new until `ends`, each with preventive work at its own interval."""
    rows = []
    for number, (end, interval) in enumerate(zip(ends, intervals, strict=True), 1):
        name, mgt, age = f"S{number:02}", 0.0, 0.0
        for stop in [*np.arange(1, np.ceil(end / interval - 1e-9)) * interval, end]:
            age_after_pm = age
            while True:
                fails_at = scale * ((age / scale) ** shape + rng.exponential()) ** (1 / shape)
                if mgt + fails_at - age > stop:
                    break
                mgt += fails_at - age
                age = fails_at - repair_quality * (fails_at - (age if model == "kijima_1" else 0))
                rows.append((name, mgt, "failure"))
            age, mgt = age + stop - mgt, stop
            age -= pm_quality * (age - (age_after_pm if model == "kijima_1" else 0))
            rows.append((name, stop, "end" if stop == end else "pm"))
    return pd.DataFrame(rows, columns=["segment", "mgt", "event"])


def lifetimes(rng, units, *, shape, scale, oldest_entry, watched):
    """Units of mixed ages when the records began. Those that had already failed are never seen."""
    life = scale * rng.weibull(shape, units)
    entry = rng.uniform(0, oldest_entry, units) * (rng.random(units) < 0.5)
    table = pd.DataFrame({"mgt": np.minimum(life, entry + watched)})
    return table.assign(failed=1 * (life <= entry + watched), entry_mgt=entry)[life > entry]


def inspected(rng, units, *, shape, scale, inspections):
    """Units whose failure is found at the next inspection. A blank `mgt_to` marks the survivors."""
    found = np.searchsorted(inspections, scale * rng.weibull(shape, units))
    count = np.bincount(found, minlength=len(inspections) + 1)
    table = pd.DataFrame({"mgt_from": [0, *inspections], "mgt_to": [*inspections, np.nan]})
    return table.assign(count=count)[count > 0]


def examples():
    rng = np.random.default_rng(0)
    # A quarter of the segments get no preventive work, which is what shows its quality best.
    ends, intervals = rng.uniform(300, 700, 48), np.tile([50, 100, 200, 1000], 12)
    work = {"model": "kijima_1", "pm_quality": 0.6, "repair_quality": 0.0}
    law = {"shape": 2.5, "scale": 400}
    return {
        "failures": histories(rng, ends, intervals, shape=2.5, scale=220, **work),
        "failures_lifetimes": lifetimes(rng, 150, **law, oldest_entry=250, watched=300),
        "failures_intervals": inspected(rng, 200, **law, inspections=np.arange(50, 451, 50)),
    }


if __name__ == "__main__":
    for name, table in examples().items():
        table.round(1).to_csv(Path(__file__).with_name(f"{name}.csv"), index=False)
