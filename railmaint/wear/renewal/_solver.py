"""The renewal problem as a mixed-integer linear programme, solved by HiGHS.

It is a joint replacement problem. One binary variable renews a rail in a year, and another sets up
a site in a year. The constraints are:

- every run of `life` years that ends in or after a rail's due year holds a renewal of that rail;
- a rail is renewed only in a year in which its site is set up;
- each year's kilometres and spending are within their limits.

Limits come in pairs, indexed by `KM` and `MONEY`, and are inf where there is none.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, OptimizeResult, milp

from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.renewal._problem import RenewalProblem

KM, MONEY = 0, 1
# A search stops this near its bound. The first is HiGHS's own default. The second is what fixing
# sites reaches in seconds on the benchmark's network, where a full search adds nothing in a minute.
_SMALL_NETWORK_GAP, _LARGE_NETWORK_GAP = 1e-4, 2e-3
# Sites left free to absorb the rounding of the others. A network of no more is searched whole.
_FREE_SITES = 50
# Makes the excess over a limit come first, to the precision of the small gap. The cost stays in the
# objective because it breaks ties: without it, the simplex method takes over ten times as long.
_EXCESS_PENALTY = 1e4
# HiGHS's own tolerance for a whole number.
_WHOLE = 1e-6
_OPTIMAL, _STOPPED, _INFEASIBLE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Solution:
    """The best schedule found, if any, and a lower bound on the objective: inf if none exists."""

    schedule: Mask | None
    bound: float
    timed_out: bool


class IntegerProgramme:
    """One set of constraints, and the three objectives that a plan may need."""

    def __init__(self, problem: RenewalProblem) -> None:
        horizon = problem.horizon
        # A renewal is of no use unless the new rail outlasts the old one.
        self._useful = np.arange(horizon) + problem.life[:, None] > problem.due[:, None]
        rail, year = np.nonzero(self._useful)
        visits, visit = np.unique(problem.site[rail] * horizon + year, return_inverse=True)
        self._site = np.append(problem.site[rail], visits // horizon)
        years, size = np.append(year, visits % horizon), len(self._site)

        setups = problem.setup_cost * np.ones(len(visits))
        km = np.append(problem.length_km[rail], 0 * setups)
        money = np.append(problem.rail_cost[rail], setups)
        self._cost = np.append(
            problem.net_cost()[rail, year], setups * problem.discount[visits % horizon]
        )
        # HiGHS's tolerances are absolute, so each quantity is counted in its typical item.
        self._unit = np.array([np.median(problem.length_km), np.median(money[money > 0])])
        self._use = sparse.vstack(
            [
                sparse.csr_array((amount / unit, (years, np.arange(size))), (horizon, size))
                for amount, unit in zip((km, money), self._unit, strict=True)
            ]
        )
        each = sparse.eye_array(size, format="csr")
        self._needs_setup = each[: len(rail)] - each[len(rail) + visit]

        run_rail, run_end = np.nonzero(np.arange(horizon) >= problem.due[:, None])
        before_end = run_end[:, None] - np.arange(horizon)
        run, run_year = np.nonzero((before_end >= 0) & (before_end < problem.life[run_rail, None]))
        variable = np.cumsum(self._useful).reshape(self._useful.shape) - 1
        self._runs = sparse.csr_array(
            (np.ones(len(run)), (run, variable[run_rail[run], run_year])), (len(run_rail), size)
        )

    def cheapest(self, limits: Floats, seconds: float) -> Solution:
        """The schedule of least cost within the limits."""
        return self._solve(limits, np.zeros((self._use.shape[0], 0)), np.zeros(0), seconds)

    def lowest_peak(self, which: int, limits: Floats, seconds: float) -> Solution:
        """The schedule whose worst year exceeds one limit least, within the other limit."""
        every_year = np.repeat(np.eye(2)[which], self._useful.shape[1])
        return self._solve(limits, every_year[:, None], np.array([np.inf]), seconds)

    def least_excess(self, limits: Floats, ceilings: Floats, seconds: float) -> Solution:
        """The schedule within `ceilings` that exceeds `limits` least, summed over the years."""
        room = np.subtract(ceilings, limits, out=np.zeros(2), where=np.isfinite(limits))
        most = np.repeat(room / self._unit, self._useful.shape[1])
        return self._solve(limits, np.eye(len(most)), most, seconds)

    def _solve(self, limits: Floats, slack: Floats, most: Floats, seconds: float) -> Solution:
        """Minimise the cost and a heavy penalty on any excess over the limits.

        `slack` has a column for each excess variable, marking the limits that it loosens by up to
        `most`.
        """
        penalty = np.full(len(most), _EXCESS_PENALTY)
        objective = np.append(self._cost / self._unit[MONEY], penalty)
        rows = sparse.block_array(
            [[-self._runs, None], [self._needs_setup, None], [self._use, sparse.coo_array(-slack)]]
        )
        upper = np.concatenate(
            [
                -np.ones(self._runs.shape[0]),
                np.zeros(self._needs_setup.shape[0]),
                np.repeat(limits / self._unit, self._useful.shape[1]),
            ]
        )
        values, bound, timed_out = _relax_and_fix(
            objective, LinearConstraint(rows, ub=upper), self._site, most, seconds
        )
        if values is None:
            return Solution(None, bound * self._unit[MONEY], timed_out)
        schedule = np.zeros_like(self._useful)
        schedule[self._useful] = values[: self._useful.sum()] > 0.5
        return Solution(schedule, bound * self._unit[MONEY], timed_out)


def _relax_and_fix(
    objective: Floats, constraint: LinearConstraint, site: Indices, most: Floats, seconds: float
) -> tuple[Floats | None, float, bool]:
    """The best values found, a lower bound on the objective, and whether the time ran out.

    There is a binary variable for each entry of `site`, and then a continuous one for each `most`.

    Only the limits join one site to another, so the linear relaxation gives nearly every site a
    schedule in whole numbers. Fixing most of those sites leaves a small integer programme, whose
    answer is near the relaxation's bound (relaxation enforced neighbourhood search). If it is not
    near enough, HiGHS searches the whole programme by branch and cut.
    """
    deadline = time.monotonic() + seconds
    upper = np.append(np.ones(len(site)), most)
    whole = np.arange(len(upper)) < len(site)

    def search(bounds: Bounds, integrality: Mask | None, gap: float = 0) -> OptimizeResult:
        result = milp(
            objective,
            constraints=constraint,
            bounds=bounds,
            integrality=integrality,
            options={"time_limit": max(deadline - time.monotonic(), 0), "mip_rel_gap": gap},
        )
        if result.status not in (_OPTIMAL, _STOPPED, _INFEASIBLE):
            raise RuntimeError(f"The solver stopped without an answer: {result.message}")
        return result

    sites = np.unique(site)
    best, bound, gap = None, 0.0, _SMALL_NETWORK_GAP
    if len(sites) > _FREE_SITES:
        relaxed = search(Bounds(0, upper), None)
        if relaxed.status != _OPTIMAL:
            return None, np.inf if relaxed.status == _INFEASIBLE else 0, relaxed.status == _STOPPED
        rounded, bound, gap = np.round(relaxed.x), relaxed.fun, _LARGE_NETWORK_GAP
        fractional = site[np.abs(relaxed.x - rounded)[whole] > _WHOLE]
        spread = sites[np.linspace(0, len(sites) - 1, _FREE_SITES).astype(int)]
        fixed = np.append(~np.isin(site, [*fractional, *spread]), np.zeros(len(most), bool))
        near = Bounds(np.where(fixed, rounded, 0), np.where(fixed, rounded, upper))
        best = search(near, whole, gap / 2)
        if best.x is not None and best.fun - bound <= gap * best.fun:
            return best.x, bound, False
    full = search(Bounds(0, upper), whole, gap)
    if best is None or best.x is None or (full.x is not None and full.fun < best.fun):
        best = full
    if best.status == _INFEASIBLE:
        return None, np.inf, False
    return best.x, max(bound, full.get("mip_dual_bound") or 0), full.status == _STOPPED
