"""Write `metro.xlsx`: a simulated metro's register, limits, works log and gauge readings.

Every rate and factor is assumed. It needs openpyxl, a development tool.
"""

from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

SURVEYS = 2019.3 + np.arange(14) / 2
LIMITS = {"A": {"head": 12, "side": 10}, "B": {"head": 14, "side": 13}}
# Wear in mm per MGT on a dry curve of 300 m in R260, its exponent of radius, and its factor if
# lubricated. The harder steel has one factor for all.
LAWS = {
    ("high", "head"): (0.020, -0.5, 1.0),
    ("high", "side"): (0.075, -1.4, 0.4),
    ("low", "head"): (0.032, -0.8, 1.0),
    ("low", "side"): (0.001, 0.0, 1.0),
}
HARD_STEEL = 0.55
# The scatter of the logarithm of the rate between rails, and the errors in mm of one reading and of
# one visit with the gauge.
SCATTER, READING_SD, VISIT_SD = 0.15, 0.15, 0.08
MILLED_MM, POINTS = 1.5, 5


class Metro(NamedTuple):
    """The four sheets, and the year in which each rail truly reaches a limit."""

    sheets: dict[str, pd.DataFrame]
    due: dict[str, float]


def day(year: float) -> pd.Timestamp:
    return pd.Timestamp("2000") + pd.Timedelta(days=round(365.25 * (year - 2000)))


def simulate_curve(rng: np.random.Generator, curve: dict, end: float) -> tuple[list, list, dict]:
    """One curve's readings, works and due years. `curve` gets its final state for the register."""
    limits, work = (
        LIMITS[curve["Class"]],
        rng.choice(["", "Milled", "Transposed"], p=[0.7, 0.2, 0.1]),
    )
    # Lubricators go where wear is worst.
    wet = rng.random() < (0.5 if curve["Radius (m)"] < 400 else 0.1)
    work = "Lubricator fitted" if wet and rng.random() < 0.5 else work
    work_at, lubricated = rng.uniform(SURVEYS[2], end), wet and work != "Lubricator fitted"
    steel = HARD_STEEL if curve["Steel"] == "R350HT" else 1
    dry = {
        key: rate * (curve["Radius (m)"] / 300) ** power * steel * curve["Annual MGT"]
        * rng.lognormal(0, SCATTER) * rng.lognormal(0, 0.1, POINTS)
        for key, (rate, power, _) in LAWS.items()
    }  # fmt: skip
    wear, laid = dict.fromkeys(LAWS, np.zeros(POINTS)), {}
    now = laid["high"] = laid["low"] = rng.uniform(2008, 2019)
    readings, works = [], []

    def years_left(rail: str) -> float:
        return min(((limits[m] - wear[rail, m]) / rates[rail, m]).min() for m in limits)

    def log(rail: str, what: str, depth: float = np.nan) -> None:
        if now > SURVEYS[0]:
            works.append((day(now), curve["Curve"], rail, what, depth))

    events = sorted([*((year, "survey") for year in SURVEYS), (work_at, work), (end, "")])
    while events:
        rates = {key: dry[key] * (LAWS[key][2] if lubricated else 1) for key in LAWS}
        worn = min(laid, key=years_left)
        renewal = now + max(years_left(worn) - 0.15, 0)
        year, event = (renewal, "Renewed") if renewal < events[0][0] else events.pop(0)
        wear, now = {key: wear[key] + rates[key] * (year - now) for key in LAWS}, year
        if event == "Renewed":
            wear |= {(worn, measure): np.zeros(POINTS) for measure in limits}
            laid[worn] = now
            log(worn.title(), event)
        elif event == "survey":
            errors = rng.normal(0, READING_SD, (4, POINTS)) + rng.normal(0, VISIT_SD, (4, 1))
            read = np.maximum(np.array([*wear.values()]) + errors, 0).round(1)
            places = curve["From km"] + curve["Length (m)"] / 1000 * np.linspace(0.1, 0.9, POINTS)
            for point in np.flatnonzero(rng.random(POINTS) > 0.02):
                readings.append((curve["Curve"], day(now), places[point].round(3), *read[:, point]))
        elif event == "Milled":
            wear |= {(rail, "head"): wear[rail, "head"] + MILLED_MM for rail in laid}
            log("Both", event, MILLED_MM)
        elif event == "Transposed":
            wear["high", "head"], wear["low", "head"] = wear["low", "head"], wear["high", "head"]
            wear |= {(rail, "side"): np.zeros(POINTS) for rail in laid}
            log("Both", event)
        elif event:
            lubricated = True
            log("High", event)
    curve["Lubricated"] = "Yes" if lubricated else "No"
    curve |= {f"{rail.title()} rail laid": day(year) for rail, year in laid.items()}
    return readings, works, {f"{curve['Curve']} / {rail}": now + years_left(rail) for rail in laid}


def metro(seed: int, curves: int = 40) -> Metro:
    """The last curve has no readings. The log runs on for three months after the last survey."""
    rng = np.random.default_rng(seed)
    register, readings, works, due = [], [], [], {}
    for number in range(1, curves + 1):
        curve = {
            "Curve": f"C{number:02}",
            "From km": number,
            "Length (m)": 10 * rng.integers(12, 45),
            "Radius (m)": round(np.exp(rng.uniform(np.log(200), np.log(900))), -1),
            "Class": rng.choice(["A", "B"], p=[0.7, 0.3]),
            "Steel": rng.choice(["R260", "R350HT"], p=[0.7, 0.3]),
            "Annual MGT": 26 if 2 * number <= curves else 18,
        }
        own_readings, own_works, own_due = simulate_curve(rng, curve, SURVEYS[-1] + 0.25)
        register.append(curve)
        readings += own_readings if number < curves else []
        works += own_works
        due |= own_due
    measures = [f"{rail.title()} rail {measure} (mm)" for rail, measure in LAWS]
    limits = pd.DataFrame(LIMITS).T.rename(columns=lambda name: f"{name.title()} limit (mm)")
    sheets = {
        "Readings": pd.DataFrame(readings, columns=["Curve", "Date", "Chainage (km)", *measures]),
        "Register": pd.DataFrame(register),
        "Works": pd.DataFrame(
            sorted(works), columns=["Date", "Curve", "Rail", "Work", "Depth (mm)"]
        ),
        "Limits": limits.reset_index(names="Class"),
    }
    return Metro(sheets, due)


def write(sheets: dict[str, pd.DataFrame], path: Path) -> None:
    with pd.ExcelWriter(path, engine="openpyxl") as book:
        for title, table in sheets.items():
            table.to_excel(book, sheet_name=title, index=False)


def main(folder: Path) -> None:
    write(metro(0).sheets, folder / "metro.xlsx")


if __name__ == "__main__":
    main(Path(__file__).parent)
