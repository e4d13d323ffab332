"""Write wear.csv: simulated surveys of two curves, in metres and millimetres."""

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


def main() -> None:
    # The sharper curve's low rail is renewed between surveys. The other curve wears ever faster.
    sharp = {
        "Curve 12 high rail": SimulatedRail(0.030, 0.0022),
        "Curve 12 low rail": SimulatedRail(0.036, 0.0020, offset=4, renewed_mgt=240),
    }
    easy = {"Curve 14 high rail": SimulatedRail(0.017, 0.0015)}
    curves = [
        simulate_surveys(
            DATES, MGT, rails, body=body, spiral=70, tangent=90, shifts=SHIFTS, **CAR, **options
        )
        for rails, body, options in [
            (sharp, 300, {"seed": 1}),
            (easy, 220, {"seed": 2, "exponent": 1.9}),
        ]
    ]
    table = pd.concat(
        curve.surveys.assign(position=curve.surveys["position"] + start)
        for curve, start in zip(curves, (41200, 43600), strict=True)
    )
    table = table.round({"position": 1, "wear": 2}).astype({"mgt": int})
    table.to_csv(Path(__file__).with_name("wear.csv"), index=False, lineterminator="\n")


if __name__ == "__main__":
    main()
