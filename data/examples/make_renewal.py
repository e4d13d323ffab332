"""Write renewal_surveys.csv and renewal_lives.csv: a simulated line of twelve curves.

The surveys are yearly readings of head wear at five points of each rail. One rail was read only
once. The table of lives is what a railway without surveys might hold for the same rails: their
true lives at the last survey.
"""

from pathlib import Path

import numpy as np
import pandas as pd

CURVES, POINTS, LIMIT_MM, ANNUAL_MGT = 12, 5, 11 / 16 * 25.4, 28
DATES = pd.to_datetime([f"{year}-03-15" for year in range(2019, 2026)])
NOISE_MM, CALIBRATION_MM = 0.2, 0.1


def main() -> None:
    rng = np.random.default_rng(1)
    years_ago = (DATES[-1] - DATES).days.to_numpy() / 365
    surveys, lives = [], []
    for curve in range(1, CURVES + 1):
        start, length = 2000 * curve + 10 * rng.integers(50), 20 * rng.integers(15, 45)
        position = start + np.linspace(0, length, POINTS)
        high_life = rng.uniform(8, 26)
        age = rng.uniform(6.2, 1.08 * high_life)
        for rail, life in {"high": high_life, "low": high_life * rng.uniform(1.05, 1.35)}.items():
            rate = rng.uniform(0.85, 1, POINTS)
            rate *= LIMIT_MM / life / rate.max()
            wear = np.outer(age - years_ago, rate) + rng.normal(0, NOISE_MM, (len(DATES), POINTS))
            wear += rng.normal(0, CALIBRATION_MM, (len(DATES), 1))
            names = {"Curve": f"C{curve}", "Rail": rail}
            readings = {
                "Date": DATES.repeat(POINTS),
                "Position (m)": np.tile(position, len(DATES)).astype(int),
                "Head wear (mm)": wear.clip(0).ravel().round(1),
                "MGT": (ANNUAL_MGT * (age - years_ago)).repeat(POINTS).round().astype(int),
            }
            visits = 1 if (curve, rail) == (CURVES, "low") else len(DATES)
            surveys.append(pd.DataFrame(names | readings).tail(visits * POINTS))
            lives.append(
                {"section": f"C{curve} {rail}", "site": f"C{curve}", "length_km": length / 1000}
                | {"remaining_years": round(life - age, 1), "life_years": round(life, 1)}
            )
    for name, table in {"surveys": pd.concat(surveys), "lives": pd.DataFrame(lives)}.items():
        path = Path(__file__).with_name(f"renewal_{name}.csv")
        table.to_csv(path, index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
