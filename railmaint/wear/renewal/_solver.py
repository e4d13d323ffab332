"""The renewal problem as a mixed-integer linear programme, solved by HiGHS.

It is a joint replacement problem. One binary variable renews a rail in a year, and another sets up
a site in a year. The constraints are:

- every run of `life` years that ends in or after a rail's due year holds a renewal of that rail;
- a rail is renewed only in a year in which its site is set up;
- each year's kilometres and spending are within their limits.

Limits come in pairs, indexed by `KM` and `MONEY`, and are inf where there is none.

Branch and cut alone finds no plan in a minute for a large network under a tight limit. But only
the limits join one site to another, so the linear relaxation gives nearly every site a schedule in
whole numbers. We fix most of them and solve for the rest (relaxation enforced neighbourhood
search), and mend any small excess greedily. The whole programme is searched if the network is
small, or if that result is not near the relaxation's bound.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from railmaint._arrays import Floats, Mask
from railmaint.wear.renewal._local_search import brought_forward, postponed
from railmaint.wear.renewal._problem import RenewalProblem

KM, MONEY = 0, 1
# A search stops once a schedule is this near the bound. The first is HiGHS's own default.
# On the benchmark's network, a whole search closes no part of the second in a minute.
_SMALL_NETWORK_GAP, _LARGE_NETWORK_GAP = 1e-4, 1e-2
# The search among the free sites stops here. On the benchmark, a fifth of it takes three times as
# long and ends in a schedule that is no better.
_NEIGHBOURHOOD_GAP = 5e-3
# Rails left free to absorb the rounding of the others. A network with no more is a small one.
_FREE_RAILS = 100
# Makes the excess over a limit come before the cost, to the precision of the small gap.
_EXCESS_PENALTY = 1e4
# The price of a small excess that will be mended: about that of bringing the work forward by years.
_MENDING_PENALTY = 1.0
# The shares by which a limit that may rise is raised, in turn, until mending succeeds.
_RAISES = (0, *np.geomspace(1e-4, 0.1, 13))
# A search that need not be proved stops at the root node, where HiGHS runs its heuristics.
_ROOT_ONLY = 1
# HiGHS's own tolerance for a whole number.
_WHOLE = 1e-6
_OPTIMAL, _STOPPED, _INFEASIBLE = 0, 1, 2


@dataclass(frozen=True, eq=False)
class Solution:
    """The best schedule found, if any, and a lower bound on the objective: inf if none exists."""

    schedule: Mask | None
    bound: float


@dataclass(frozen=True, eq=False)
class _Limits:
    """The limits of each year, and the continuous variables that may raise them.

    Arrays have an entry for each year's kilometres, then one for each year's money.
    """

    asked: Floats
    raised_by: Floats
    """A column for each variable, with 1 for each limit that it raises."""
    most: Floats
    """The upper bound of each variable."""

    @property
    def room(self) -> Floats:
        """How far each limit may rise."""
        return np.where(self.raised_by, self.most, 0).max(axis=1, initial=0)


class IntegerProgramme:
    """One set of constraints, and the three objectives that a plan may need.

    No search goes on past `deadline`, a value of `time.monotonic`. `timed_out` records whether one
    was cut short.
    """

    def __init__(self, problem: RenewalProblem, deadline: float) -> None:
        self._problem, self._deadline, self.timed_out = problem, deadline, False
        horizon = problem.horizon
        # A renewal is of no use unless the new rail outlasts the old one.
        self._useful = np.arange(horizon) + problem.life[:, None] > problem.due[:, None]
        rail, year = np.nonzero(self._useful)
        visits, visit = np.unique(problem.site[rail] * horizon + year, return_inverse=True)
        self._site = np.append(problem.site[rail], visits // horizon)
        years, size = np.append(year, visits % horizon), len(self._site)

        setups = np.full(len(visits), problem.setup_cost)
        km = np.append(problem.length_km[rail], np.zeros(len(visits)))
        money = np.append(problem.rail_cost[rail], setups)
        cost = np.append(
            problem.net_cost()[rail, year], setups * problem.discount[visits % horizon]
        )
        # HiGHS's tolerances are absolute, so each quantity is counted in its typical item.
        self._money_unit = float(np.median(money[money > 0]))
        self._unit = np.repeat([np.median(problem.length_km), self._money_unit], horizon)
        self._cost = cost / self._money_unit
        in_year = sparse.csr_array((np.ones(size), (years, np.arange(size))), (horizon, size))
        self._use = sparse.vstack([in_year * km, in_year * money]) / self._unit[:, None]

        each = sparse.eye_array(size, format="csr")
        needs_setup = each[: len(rail)] - each[len(rail) + visit]
        runs = self._runs(size)
        self._rules = sparse.vstack([-runs, needs_setup])
        self._rules_most = np.append(-np.ones(runs.shape[0]), np.zeros(len(rail)))

    def cheapest(self, limits: Floats) -> Solution:
        """The schedule of least cost within the limits."""
        asked = self._every_year(limits)
        return self._solve(_Limits(asked, np.zeros((len(asked), 0)), np.zeros(0)))

    def lowest_peak(self, which: int, limits: Floats) -> Solution:
        """The schedule whose worst year exceeds one limit least, within the other limit."""
        raised_by = np.repeat(np.eye(2)[which], self._problem.horizon)[:, None]
        return self._solve(_Limits(self._every_year(limits), raised_by, np.array([np.inf])))

    def least_excess(self, limits: Floats, ceilings: Floats) -> Solution:
        """The schedule within `ceilings` that exceeds `limits` least, summed over the years.

        This is a packing problem whose proof can take minutes, so only its root node is searched.
        """
        room = np.subtract(ceilings, limits, out=np.zeros(2), where=np.isfinite(limits))
        most = self._every_year(room)
        return self._solve(_Limits(self._every_year(limits), np.eye(len(most)), most), _ROOT_ONLY)

    def _runs(self, size: int) -> sparse.csr_array:
        """A row for each run of years that must hold a renewal, with 1 for each year in it."""
        years, due, life = np.arange(self._problem.horizon), self._problem.due, self._problem.life
        rail, end = np.nonzero(years >= due[:, None])
        before_end = end[:, None] - years
        run, year = np.nonzero((before_end >= 0) & (before_end < life[rail, None]))
        variable = np.cumsum(self._useful).reshape(self._useful.shape) - 1
        return sparse.csr_array(
            (np.ones(len(run)), (run, variable[rail[run], year])), (len(rail), size)
        )

    def _every_year(self, pair: Floats) -> Floats:
        return np.repeat(pair, self._problem.horizon) / self._unit

    def _solve(self, limits: _Limits, nodes: int | None = None) -> Solution:
        """Minimise the cost and a heavy penalty on raising the limits."""
        relaxed = self._highs(limits, _EXCESS_PENALTY)
        if relaxed.status != _OPTIMAL:
            return Solution(None, np.inf if relaxed.status == _INFEASIBLE else 0.0)
        large, bound = len(self._problem.site) > _FREE_RAILS, relaxed.fun
        gap = _LARGE_NETWORK_GAP if large else _SMALL_NETWORK_GAP
        found = [self._rounded(relaxed.x, limits) if large else None]
        # The gap of a raised limit is judged against the whole limit, not against the rise.
        scale = bound + _EXCESS_PENALTY * limits.asked[limits.room > 0].max(initial=0)
        if self._objective(found[0], limits) - bound > gap * scale:
            whole = self._highs(limits, _EXCESS_PENALTY, gap=gap, nodes=nodes)
            if whole.status == _INFEASIBLE and found[0] is None:
                return Solution(None, np.inf)
            if whole.x is not None:
                found.append(self._schedule(whole.x))
                bound = max(bound, whole.mip_dual_bound)
            if whole.status == _STOPPED and not large:
                found.append(self._rounded(relaxed.x, limits))
        best = min(found, key=lambda schedule: self._objective(schedule, limits))
        return Solution(best, bound * self._money_unit)

    def _rounded(self, relaxed: Floats, limits: _Limits) -> Mask | None:
        """A schedule near the linear relaxation's, if one can be found within the limits."""
        problem, (values, raises) = self._problem, np.split(relaxed, [len(self._site)])
        count = problem.sites * _FREE_RAILS // len(problem.site)
        free = np.isin(self._site, np.linspace(0, problem.sites - 1, count).round())
        free |= np.abs(values - values.round()) > _WHOLE
        fixed = np.where(free, np.nan, values.round())
        target = limits.asked + limits.raised_by @ raises
        soft = _Limits(target, np.eye(len(target)), np.full(len(target), np.inf))
        near = self._highs(
            soft, _MENDING_PENALTY, gap=_NEIGHBOURHOOD_GAP, nodes=_ROOT_ONLY, fixed=fixed
        )
        if near.x is None:
            return None
        highest = limits.asked + limits.room
        for share in _RAISES:
            allowed = (np.minimum(target * (1 + share), highest) * self._unit).reshape(2, -1)
            schedule = postponed(problem, self._schedule(near.x), allowed)
            if (mended := brought_forward(problem, schedule, allowed)) is not None:
                return postponed(problem, mended, allowed)
            if not len(raises):
                break
        return None

    def _schedule(self, values: Floats) -> Mask:
        schedule = np.zeros_like(self._useful)
        schedule[self._useful] = values[: self._useful.sum()] > 0.5
        return schedule

    def _objective(self, schedule: Mask | None, limits: _Limits) -> float:
        if schedule is None:
            return np.inf
        asked = (limits.asked * self._unit).reshape(2, -1)
        excess = self._problem.excess(schedule, asked).ravel() / self._unit
        raises = (limits.raised_by * excess[:, None]).max(axis=0)
        return self._problem.cost(schedule) / self._money_unit + _EXCESS_PENALTY * raises.sum()

    def _highs(
        self,
        limits: _Limits,
        penalty: float,
        gap: float | None = None,
        nodes: int | None = None,
        fixed: Floats | None = None,
    ) -> OptimizeResult:
        """Solve to within `gap` with the binaries that `fixed` gives, or else the relaxation."""
        binaries, raises, limited = len(self._site), len(limits.most), np.isfinite(limits.asked)
        bounds = np.column_stack([np.zeros(binaries + raises), [*np.ones(binaries), *limits.most]])
        if fixed is not None:
            (known,) = np.nonzero(~np.isnan(fixed))
            bounds[known] = fixed[known, None]
        use = sparse.hstack([self._use, sparse.csr_array(-limits.raised_by)], format="csr")
        rules = sparse.hstack([self._rules, sparse.csr_array((self._rules.shape[0], raises))])
        if (seconds := self._deadline - time.monotonic()) <= 0:
            self.timed_out = True
            return OptimizeResult(status=_STOPPED, x=None)
        if gap is None:
            # Under tight limits the interior-point method takes half the simplex method's time.
            search: dict[str, str | Mask] = {"method": "highs-ipm" if limited.any() else "highs"}
            options: dict[str, float | None] = {"time_limit": seconds}
        else:
            # An integer search may never end, so it leaves time for those that follow.
            search = {"integrality": np.arange(binaries + raises) < binaries}
            options = {"time_limit": seconds / 2, "mip_rel_gap": gap, "mip_max_nodes": nodes}
        result = linprog(
            np.append(self._cost, np.full(raises, penalty)),
            A_ub=sparse.vstack([rules, use[limited]]),
            b_ub=np.append(self._rules_most, limits.asked[limited]),
            bounds=bounds,
            options=options,
            **search,
        )
        # SciPy has no status for reaching the limit on nodes.
        if result.status not in (_OPTIMAL, _STOPPED, _INFEASIBLE) and not nodes:
            raise RuntimeError(f"The solver stopped without an answer: {result.message}")
        self.timed_out |= result.status == _STOPPED
        return result
