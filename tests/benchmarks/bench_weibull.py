"""A Weibull fit to 100,000 right-censored rows, beside lifelines, SciPy and SurPyval."""

import os
import time

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import surpyval
from lifelines import WeibullFitter
from scipy import stats

from railmaint.failures import fit_lifetimes

ROWS = 100_000


def ours(mgt, failed):
    fit = fit_lifetimes(mgt, failed)
    return fit.shape, fit.scale_mgt


def with_lifelines(mgt, failed):
    fit = WeibullFitter().fit(mgt, failed)
    return fit.rho_, fit.lambda_


def with_scipy(mgt, failed):
    shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(mgt, ~failed), floc=0)
    return shape, scale


def with_surpyval(mgt, failed):
    fit = surpyval.Weibull.fit(mgt, c=(~failed).astype(int))
    return fit.beta, fit.alpha


def measure(fit, *data):
    """The least CPU time of seven runs, and the estimates."""
    seconds = []
    for _ in range(7):
        began = time.process_time()
        estimates = fit(*data)
        seconds.append(time.process_time() - began)
    return min(seconds), np.array(estimates)


def main():
    rng = np.random.default_rng(0)
    life, watched = 400 * rng.weibull(2.5, ROWS), rng.uniform(100, 700, ROWS)
    data = np.minimum(life, watched), life <= watched
    our_seconds, our_estimates = measure(ours, *data)
    print(f"| Weibull fit, {ROWS:,} rows | CPU ms | Times ours | Shape | Scale | Agrees to 1e-4 |")
    print("|---|---:|---:|---:|---:|---|")
    peers = {"lifelines": with_lifelines, "SciPy": with_scipy, "SurPyval": with_surpyval}
    rows = {name: measure(fit, *data) for name, fit in peers.items()}
    for name, (seconds, estimates) in {"railmaint": (our_seconds, our_estimates), **rows}.items():
        agrees = "yes" if np.allclose(estimates, our_estimates, rtol=1e-4) else "NO"
        print(
            f"| {name} | {1000 * seconds:.1f} | {seconds / our_seconds:.0f} "
            f"| {estimates[0]:.5f} | {estimates[1]:.3f} | {agrees} |"
        )
    ratio = min(seconds for seconds, _ in rows.values()) / our_seconds
    print(f"\nThe fastest peer takes {ratio:.0f} times as long.")


if __name__ == "__main__":
    main()
