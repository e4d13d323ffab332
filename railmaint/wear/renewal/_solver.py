"""The renewal problem as a mixed-integer linear programme, solved by HiGHS.

It is a joint replacement problem. One binary variable renews a rail in a year, and another sets up
a site in a year. The constraints are:

- every window of `life` years that ends in or after a rail's due year holds a renewal of that rail;
- no renewal comes more than `most_early` years before it is due;
- a rail is renewed only in a year in which its site is set up;
- each year's kilometres and spending are within their limits.

Branch and cut alone finds no plan in a minute for a large network under a tight limit. But only
the limits join one site to another, so the linear relaxation gives nearly every site a schedule in
whole numbers. We fix most of them and solve for the rest (relaxation enforced neighbourhood
search), and repair any small excess greedily. The whole programme is searched if the network is
small, or if no schedule found is near the relaxation's bound.
"""

import time
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.optimize import OptimizeResult, linprog

from railmaint import InputError
from railmaint._arrays import Floats, Indices, Mask
from railmaint.wear.renewal._local_search import brought_forward, postponed
from railmaint.wear.renewal._problem import RenewalProblem

# A search stops once a schedule is this near the bound. The first is HiGHS's own default.
# On the benchmark's network, a whole search closes no part of the second in a minute.
_SMALL_NETWORK_GAP, _LARGE_NETWORK_GAP = 1e-4, 1e-2
# The neighbourhood search stops here. On the benchmark, a fifth of this gap takes three times as
# long and ends in a schedule that is no better.
_NEIGHBOURHOOD_GAP = 5e-3
# Heuristic: this many rails stay free, to make up for the rounding of the others. More give the
# search more choice, and take longer. A network with no more rails counts as small.
_FREE_RAILS = 100
# 1 over the small gap, so that the excess over a limit counts before the cost.
_EXCESS_PENALTY = 1e4
# Heuristic: the price of an excess that will be repaired, as a share of the work's own price. A
# higher one leaves less to repair, and makes the search harder.
_REPAIR_PENALTY = 1.0
# Heuristic: a limit that may rise is raised by each of these shares in turn, until the repair
# succeeds. Finer steps give a lower limit, and take longer.
_RAISES = (0, *np.geomspace(1e-4, 0.1, 13))
# HiGHS's presolve does not stop at the time limit. On the benchmark's network it takes under a
# second with this many free variables, and up to 16 s with 56,000.
_MOST_PRESOLVED = 20_000
# A search that need not be proved stops at the root node, where HiGHS runs its heuristics.
_ROOT_ONLY = 1
# HiGHS's own tolerance for a whole number.
_INTEGER_TOLERANCE = 1e-6
_OPTIMAL, _STOPPED, _INFEASIBLE = 0, 1, 2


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

    Every search adds what it finds to `schedules`. None goes on past `deadline`, a value of
    `time.monotonic`, and `timed_out` records whether one was cut short.
    """

    def __init__(self, problem: RenewalProblem, deadline: float) -> None:
        self._problem, self._deadline, self.timed_out = problem, deadline, False
        self.schedules, horizon = [problem.when_due()], problem.horizon
        # A renewal is of no use unless the new rail outlasts the old one.
        self._useful = np.arange(horizon) + problem.life[:, None] > problem.due[:, None]
        self._useful &= np.arange(horizon) >= problem.due[:, None] - problem.most_early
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
        # HiGHS's tolerances are absolute, so lengths and money are divided by their medians.
        self._money_unit = float(np.median(money[money > 0]))
        self._unit = np.repeat([np.median(problem.length_km), self._money_unit], horizon)
        self._cost = cost / self._money_unit
        in_year = sparse.csr_array((np.ones(size), (years, np.arange(size))), (horizon, size))
        self._use = sparse.vstack([in_year * km, in_year * money]) / self._unit[:, None]

        each = sparse.eye_array(size, format="csr")
        needs_setup = each[: len(rail)] - each[len(rail) + visit]
        windows = self._windows(size, problem.life, problem.due)
        spacing = problem.life.astype(float) - problem.most_early
        apart = self._windows(size, spacing, np.where(spacing > 1, 0, horizon))
        self._rules = sparse.vstack([-windows, apart, needs_setup])
        self._rules_most = np.repeat([-1.0, 1, 0], [windows.shape[0], apart.shape[0], len(rail)])

    def schedules_within(self, limits: Floats) -> list[Mask]:
        """Those of the schedules found that keep the limits in every year."""
        return [s for s in self.schedules if not self._problem.excess(s, limits).any()]

    def minimise_cost(self, limits: Floats) -> float:
        """Seek the cheapest schedule within the limits. Returns a lower bound on its cost."""
        asked = self._scaled(limits)
        return self._solve(_Limits(asked, np.zeros((len(asked), 0)), np.zeros(0)))

    def minimise_peak(self, which: int, limits: Floats) -> None:
        """Seek the schedule whose worst year exceeds one limit least, within the other limit."""
        raised_by = np.repeat(np.eye(2)[which], self._problem.horizon)[:, None]
        self._solve(_Limits(self._scaled(limits), raised_by, np.array([np.inf])))

    def minimise_excess(self, limits: Floats, ceilings: Floats) -> None:
        """Seek the schedule within `ceilings` that exceeds `limits` least, summed over the years.

        This is a packing problem whose proof can take minutes, so only its root node is searched.
        """
        room = np.subtract(ceilings, limits, out=np.zeros(limits.shape), where=np.isfinite(limits))
        most = self._scaled(room)
        self._solve(_Limits(self._scaled(limits), np.eye(len(most)), most), _ROOT_ONLY)

    def _windows(
        self, size: int, years_long: Floats | Indices, first_end: Indices
    ) -> sparse.csr_array:
        """A row for each of a rail's windows from its `first_end` on, with 1 for each year."""
        years = np.arange(self._problem.horizon)
        rail, end = np.nonzero(years >= first_end[:, None])
        before_end = end[:, None] - years
        inside = (before_end >= 0) & (before_end < years_long[rail, None]) & self._useful[rail]
        window, year = np.nonzero(inside)
        variable = np.cumsum(self._useful).reshape(self._useful.shape) - 1
        return sparse.csr_array(
            (np.ones(len(window)), (window, variable[rail[window], year])), (len(rail), size)
        )

    def _scaled(self, limits: Floats) -> Floats:
        return limits.ravel() / self._unit

    def _solve(self, limits: _Limits, nodes: int | None = None) -> float:
        """Minimise the cost and a heavy penalty on raising the limits. Returns a lower bound."""
        relaxed = self._highs(limits, _EXCESS_PENALTY)
        if relaxed.status != _OPTIMAL:
            return 0.0
        large, bound = len(self._problem.site) > _FREE_RAILS, relaxed.fun
        gap = _LARGE_NETWORK_GAP if large else _SMALL_NETWORK_GAP
        if large:
            self._search_neighbourhood(relaxed.x, limits)
        best = min(self._objective(schedule, limits) for schedule in self.schedules)
        # The gap of a raised limit is judged against the whole limit, not against the rise.
        scale = bound + _EXCESS_PENALTY * limits.asked[limits.room > 0].max(initial=0)
        if not large or best - bound > gap * scale:
            whole = self._highs(limits, _EXCESS_PENALTY, gap=gap, nodes=nodes)
            if whole.x is not None:
                self.schedules.append(self._schedule(whole.x))
                bound = max(bound, whole.mip_dual_bound)
            if whole.status == _STOPPED and not large:
                self._search_neighbourhood(relaxed.x, limits)
        return bound * self._money_unit

    def _search_neighbourhood(self, relaxed: Floats, limits: _Limits) -> None:
        """Seek a schedule within the limits that is near the linear relaxation's solution."""
        problem, (values, raises) = self._problem, np.split(relaxed, [len(self._site)])
        count = problem.sites * _FREE_RAILS // len(problem.site)
        free = np.isin(self._site, np.linspace(0, problem.sites - 1, count).round())
        free |= np.abs(values - values.round()) > _INTEGER_TOLERANCE
        fixed = np.where(free, np.nan, values.round())
        target = limits.asked + limits.raised_by @ raises
        soft = _Limits(target, np.eye(len(target)), np.full(len(target), np.inf))
        near = self._highs(
            soft, _REPAIR_PENALTY, gap=_NEIGHBOURHOOD_GAP, nodes=_ROOT_ONLY, fixed=fixed
        )
        if near.x is None:
            return
        for share in _RAISES if len(raises) else [0]:
            raised = np.minimum(target * (1 + share), limits.asked + limits.room)
            allowed = self._unscaled(raised)
            schedule = postponed(problem, self._schedule(near.x), allowed)
            if (repaired := brought_forward(problem, schedule, allowed)) is not None:
                self.schedules.append(postponed(problem, repaired, allowed))
                return

    def _unscaled(self, every_year: Floats) -> Floats:
        """(2, years): limits in kilometres and money."""
        return (every_year * self._unit).reshape(2, -1)

    def _schedule(self, values: Floats) -> Mask:
        schedule = np.zeros_like(self._useful)
        schedule[self._useful] = values[: self._useful.sum()] > 0.5
        return schedule

    def _objective(self, schedule: Mask, limits: _Limits) -> float:
        if self._problem.excess(schedule, self._unscaled(limits.asked + limits.room)).any():
            return np.inf
        excess = self._problem.excess(schedule, self._unscaled(limits.asked)).ravel() / self._unit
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
            options["presolve"] = fixed is not None or binaries <= _MOST_PRESOLVED
        began = time.monotonic()
        result = linprog(
            np.append(self._cost, np.full(raises, penalty)),
            A_ub=sparse.vstack([rules, use[limited]]),
            b_ub=np.append(self._rules_most, limits.asked[limited]),
            bounds=bounds,
            options=options,
            **search,
        )
        # At the limit on nodes, SciPy gives no known status, or in 1.14 that of the time limit.
        if result.status not in (_OPTIMAL, _STOPPED, _INFEASIBLE) and not nodes:
            raise InputError(
                f"The solver stopped without an answer ({result.message}). Check that cost_per_km, "
                "setup_cost, the budgets and the lengths are in units that agree."
            )
        late = time.monotonic() - began > 0.9 * (options["time_limit"] or 0)
        self.timed_out |= result.status == _STOPPED and (late or not nodes)
        return result
