"""`pooled` against least squares per position, on simulated curves: `bench_wear_accuracy.py [N]`.

Each row is N curves (100 by default) from tests/wear/track.py, aligned and then forecast. Errors
are against true wear, at the positions that have four or more readings. The lives are the
first, 50 % and 100 % ones. A second table gives the life of one gauge point, over its true life.
A third scores a ledger against the best simple rule, and metros against their true dates.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from railmaint.wear import align, fit_wear, rail_life

sys.path.insert(0, str(Path(__file__).parents[1] / "wear"))
from gauge_lives import accelerating, lives, running_in, slowing, steady, tangent
from ledgers import by_point
from metros import scored, summary, workbook
from real_records import errors_after, scores
from track import track

AHEAD_MGT = (30, 100, 400)
LIMIT = 15
REGIMES = {
    "Base case": {},
    "No calibration error": {"offset": 0},
    "Calibration error half the noise": {"offset": 0.1},
    "Calibration error equal to the noise": {"offset": 0.2},
    "Calibration error twice the noise": {"offset": 0.4},
    "Gain error of 1.5 %": {"gain": 0.015},
    "Noise correlated at 0.7": {"memory": 0.7},
    "Heavy-tailed noise": {"tails": 3},
    "Every other survey three times as noisy": {"noisy_car": 3},
    "A quarter of the noise and calibration error": {"noise": 0.05, "offset": 0.0125},
    "4 surveys": {"surveys": 4},
    "15 surveys": {"surveys": 15},
    "A quarter of the samples lost": {"gaps": 0.3},
    "Uniform body": {"variation": 0, "texture": 0},
    "No tangent": {"tangent": 1},
    "Rate rough between samples": {"smooth": False, "scale": 10, "variation": 0.15},
    "First survey on nearly new rail": {"start_mgt": 10, "start_wear": 0},
    "Rate rises by 30 %": {"change": 0.3},
    "Each place's rate drifts by 20 %": {"local_change": 0.2},
}
GAUGE_POINTS = {
    "Steady, alone": (steady, []),
    "Steady, among 30 alike": (steady, [steady] * 30),
    "A sharp curve among 30 tangents": (steady, [tangent] * 30),
    "Steady, among 30 that slow": (steady, [slowing] * 30),
    "Accelerating, alone": (accelerating, []),
    "Accelerating, among 30 alike": (accelerating, [accelerating] * 30),
    "Accelerating, among 30 steady": (accelerating, [steady] * 30),
    "Slowing, among 30 alike": (slowing, [slowing] * 30),
    "Running in and then steady, among 30 alike": (running_in, [running_in] * 30),
}


def score(curve):
    """Squared errors and coverage at each horizon, and whether each life is in its interval."""
    surface = align(curve.surveys).surface
    plain, pooled = (fit_wear(surface, method=method) for method in ("least_squares", "pooled"))
    rows = []
    for ahead in AHEAD_MGT:
        line, ours = plain.forecast(ahead), pooled.forecast(ahead)
        kept = ours["basis"] == "pooled"
        true = curve.truth(ours["position"], curve.mgt[-1] + ahead)
        inside = (ours["low"] <= true) & (true <= ours["high"])
        columns = [(line["wear"] - true) ** 2, (ours["wear"] - true) ** 2, inside]
        rows.append([column[kept].mean() for column in columns])
    life = rail_life(pooled, LIMIT, annual_mgt=40, stretch=curve.body)
    body = surface.position[
        (surface.position >= life["start"][0]) & (surface.position <= life["end"][0])
    ]
    now, later = (curve.truth(body, curve.mgt[-1] + ahead) for ahead in (0, 1))
    true = curve.mgt[-1] + np.quantile((LIMIT - now) / (later - now), [0, 0.5, 1]).clip(0)
    return [*rows, (life["mgt_low"] <= true) & (true <= life["mgt_high"])]


def main(curves):
    print("| Regime | RMSE ratio at 30, 100, 400 MGT | Coverage, % | Lives covered, % |")
    print("|---|--:|--:|--:|")
    for k, (name, options) in enumerate(REGIMES.items()):
        mean = np.mean([score(track([k, seed], **options)) for seed in range(curves)], axis=0)
        ratio = ", ".join(f"{value:.2f}" for value in np.sqrt(mean[:3, 1] / mean[:3, 0]))
        wear, life = (", ".join(f"{100 * x:.0f}" for x in row) for row in (mean[:3, 2], mean[3]))
        print(f"| {name} | {ratio} | {wear} | {life} |", flush=True)
    print("\n| Wear | Median life by least squares | By `pooled` | Its 90th percentile ", end="")
    print("| Early date is late, % |\n|---|--:|--:|--:|--:|")
    for name, (wear, others) in GAUGE_POINTS.items():
        line, _ = lives(wear, noise=0.2, method="least_squares", runs=curves)
        central, early = lives(wear, others, noise=0.2, runs=curves)
        cells = np.median(line), np.median(central), np.quantile(central, 0.9)
        row = " | ".join(f"{value:.2f}" for value in cells)
        print(f"| {name} | {row} | {100 * np.mean(early > 1):.0f} |", flush=True)


def ledgers_and_metros():
    ledger = pd.read_csv(Path(__file__).parents[1] / "hard_inputs" / "ledger.csv")
    print("\n| Records | Result |\n|---|---|")
    for name, surveys in {"rail": ledger, "point": by_point(ledger)}.items():
        row = scores(errors_after(surveys, range(2018, 2022)))
        found = f"{row['against_best']:.2f} times the best rule's error, "
        found += f"{100 * row['inside']:.0f} % inside"
        print(f"| A ledger, with a section for each {name} | {found} |")
    with tempfile.TemporaryDirectory() as folder:
        row = summary(pd.concat(scored(*workbook(seed, folder)) for seed in range(8)))
    found = ", ".join(f"{name} {100 * share:.0f} %" for name, share in list(row.items())[1:])
    print(f"| Eight metros | {found.capitalize()} |")


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 100)
    ledgers_and_metros()
