"""Write wear.csv: simulated head and side wear on three curves, in metres and millimetres.

A car surveys two of the curves. The third is read with a hand gauge at five points.
"""

from pathlib import Path

import numpy as np
import pandas as pd

from railmaint.wear import SimulatedRail, simulate_surveys

DATES = pd.to_datetime("2017-04-11") + pd.to_timedelta(
    [0, 290, 560, 930, 1210, 1490, 1860, 2130, 2420], "D"
)
MGT = np.round(140 + (DATES - DATES[0]).days.to_numpy() / 365 * 35)
CAR = {"spacing": 5, "missed": 0.04, "noise_sd": 0.2, "calibration_sd": 0.08, "roughness_sd": 0.1}
SHIFTS = [0, 18, -27, 41, 9, -12, 33, -22, 15]
COLUMNS = ["section", "date", "position", "wear", "mgt", "measure", "site"]


def by_car(start: float, rails: dict[str, SimulatedRail], **options: float) -> pd.DataFrame:
    """One curve's surveys. Each name in `rails` is a section and, after a colon, a measure."""
    shape = {"spiral": 70, "tangent": 90, "shifts": SHIFTS}
    table = simulate_surveys(DATES, MGT, rails, **shape, **CAR, **options).surveys
    table[["section", "measure"]] = table["section"].str.split(": ", expand=True)
    return table.assign(position=table["position"] + start)


def by_hand(start: float, section: str, **rates: list[float]) -> pd.DataFrame:
    """Five points 50 m apart, read to half a millimetre. One is missed on one visit."""
    rng = np.random.default_rng(3)
    visits = pd.DataFrame({"section": section, "date": DATES, "mgt": MGT})
    points = visits.merge(pd.DataFrame({"position": start + 50.0 * np.arange(5)}), how="cross")
    tables = []
    for measure, rate in rates.items():
        wear = np.outer(MGT, rate).ravel() + rng.normal(0, 0.15, len(points))
        tables.append(points.assign(measure=measure, wear=np.round(2 * wear) / 2).drop(index=28))
    return pd.concat(tables)


def main() -> None:
    # The sharp curve's low rail is renewed between surveys. The easy curve wears ever faster.
    sharp = {
        "Curve 12 high rail: head": SimulatedRail(0.030, 0.0022),
        "Curve 12 low rail: head": SimulatedRail(0.036, 0.0020, offset=4, renewed_mgt=240),
        "Curve 12 high rail: side": SimulatedRail(0.012, 0.0018),
        "Curve 12 low rail: side": SimulatedRail(0.004, 0.0005, offset=0.5, renewed_mgt=240),
    }
    easy = {
        "Curve 14 high rail: head": SimulatedRail(0.017, 0.0015),
        "Curve 14 high rail: side": SimulatedRail(0.005, 0.0008),
    }
    # The third curve is dry, so its side wears faster than its head.
    dry = {"head": [0.010, 0.014, 0.015, 0.014, 0.009], "side": [0.008, 0.024, 0.031, 0.026, 0.01]}
    table = pd.concat(
        [
            by_car(41200, sharp, body=300, seed=1),
            by_car(43600, easy, body=220, seed=2, exponent=1.9),
            by_hand(47850, "Curve 17 high rail", **dry),
        ]
    )
    table = table.assign(site=table["section"].str[: len("Curve 12")])[COLUMNS]
    table = table.round({"position": 1, "wear": 2}).astype({"mgt": int})
    table.to_csv(Path(__file__).with_name("wear.csv"), index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
