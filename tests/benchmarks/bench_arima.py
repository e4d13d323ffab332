"""`fit_many` beside statsmodels and statsforecast: order search on 24-point series, on one core.

Usage: bench_arima.py [SERIES], the number of series that the slower peers are given.
"""

import os

os.environ.update(OMP_NUM_THREADS="1", OPENBLAS_NUM_THREADS="1", MKL_NUM_THREADS="1")

import sys
import time
import warnings
from itertools import product

import numpy as np
from scipy.signal import lfilter
from statsforecast.models import AutoARIMA
from statsmodels.tsa.arima.model import ARIMA

from railmaint.wear.arima import fit_many

POINTS = 24
BATCH = 400
ORDERS = list(product(range(3), range(2), range(3)))


def make_series(rows, seed=1):
    """A trend plus, in turn: noise, a random walk, ARIMA errors, and 8 surveys up-sampled."""
    rng = np.random.default_rng(seed)
    errors = []
    for row in range(rows):
        shocks = rng.normal(size=POINTS + 50)
        a1, a2, m1, m2 = rng.uniform(-0.9, 0.9, 4)
        arma = lfilter([1, -m1 * (1 - m2), -m2], [1, -a1 * (1 - a2), -a2], shocks)[50:]
        mgt = np.cumsum(rng.uniform(0.4, 1.6, 8))
        kinds = [
            shocks[:POINTS],
            shocks[:POINTS].cumsum(),
            arma.cumsum() if rng.random() < 0.5 else arma,
            np.interp(np.linspace(mgt[0], mgt[-1], POINTS), mgt, shocks[:8]),
        ]
        errors.append(kinds[row % 4])
    return 3 + 0.5 * np.arange(POINTS) + np.array(errors)


def timed(work, rows):
    """The result of `work`, and its CPU milliseconds a row."""
    start = time.process_time()
    result = work(rows)
    return result, 1000 * (time.process_time() - start) / len(rows)


def model(values, order):
    return ARIMA(values, order=order, trend="t" if order[1] else "ct")


def statsmodels_search(rows):
    return np.array([[model(y, order).fit().llf for order in ORDERS] for y in rows])


def auto_arima(stepwise):
    search = AutoARIMA(max_p=2, max_q=2, max_d=1, seasonal=False, stepwise=stepwise)
    return lambda rows: [search.forecast(y, 1) for y in rows]


def main(peer_rows=100):
    warnings.simplefilter("ignore")
    series = make_series(max(BATCH, peer_rows))
    few = series[:peer_rows]
    _, cold = timed(fit_many, series[:BATCH])
    _, ours = timed(fit_many, series[:BATCH])
    chosen, same = timed(fit_many, few)
    theirs, slow = timed(statsmodels_search, few)
    auto_arima(True)(few[:1])
    times = {
        f"`fit_many`, {BATCH} series": ours,
        f"`fit_many`, {BATCH} series, first call (builds its grid)": cold,
        f"`fit_many`, the peers' {peer_rows} series": same,
        "statsmodels, all 18 orders": slow,
        "statsforecast AutoARIMA, stepwise": timed(auto_arima(True), few)[1],
        "statsforecast AutoARIMA, not stepwise": timed(auto_arima(False), few)[1],
    }

    fits = [fit_many(few, orders=[order]) for order in ORDERS]
    gain = np.array([fit.loglik for fit in fits]).T - theirs
    picked = gain[np.arange(peer_rows), [ORDERS.index(tuple(order)) for order in chosen.order]]
    gap = max(
        abs(model(y, order).loglike(fit.parameters(row)) - fit.loglik[row])
        for order, fit in zip(ORDERS, fits, strict=True)
        for row, y in enumerate(few)
    )
    checks = {
        "Largest log-likelihood gap to statsmodels at equal parameters": f"{gap:.1e}",
        f"Optimum no worse by 0.01, all {gain.size} fits": f"{np.mean(gain > -0.01):.2%}",
        f"Optimum no worse by 0.01, {peer_rows} chosen orders": f"{np.mean(picked > -0.01):.0%}",
        "Optimum better by 0.01, all fits": f"{np.mean(gain > 0.01):.1%}",
    }
    print("| ARIMA order search, 24 points | ms a series | × `fit_many` | Agreement |")
    print("|---|---:|---:|---:|")
    for name, ms in times.items():
        print(f"| {name} | {ms:.2f} | {ms / ours:.1f} | |")
    for name, value in checks.items():
        print(f"| {name} | | | {value} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
