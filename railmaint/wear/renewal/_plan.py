"""The renewal plan: which rail to renew in which year, and what that costs."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np
import pandas as pd

from railmaint._arguments import not_negative, positive, whole_number
from railmaint._arrays import Mask
from railmaint._display import Summarised
from railmaint._errors import InputError
from railmaint.wear.renewal._problem import MONEY, RenewalProblem
from railmaint.wear.renewal._rails import DUE_DATE, checked_rails, whole_years
from railmaint.wear.renewal._search import best_schedule

# To the gram, so that a table shows 21.6 and not 21.599999999999998.
_TONNE_DECIMALS = 6
_LONGEST_HORIZON = 1000
# Far beyond any real value, in any currency. Outside these, sums overflow or round to nothing.
_SIZES = {"cost_per_km": (1e-6, 1e18), "setup_cost": (0, 1e18), "rail_kg_per_m": (0.1, 1e4)}
_PROGRAMME = ["section", "site", "year", "due_year", "length_km", "tonnes", "cost", "reason"]


@dataclass(frozen=True, eq=False, repr=False)
class RenewalPlan(Summarised):
    """The result of `plan_renewals`. Money is in the unit of `cost_per_km`.

    Attributes
    ----------
    programme : DataFrame
        A row for each renewal: `section`, `site`, `year`, `due_year`, `length_km`, `tonnes`, `cost`
        and `reason`. The cost is not discounted, and includes an equal share of the site's set-up.
        Rails that are past their limit or overdue come first. Rails with no forecast come next,
        with a blank year, tonnage and cost.
    years : DataFrame
        A row for each `year`: the `length_km`, `tonnes`, `setups` and `spend` of the plan, and the
        same with the ending `_when_due` if each rail were renewed in its due year. `km_short` and
        `budget_short` are how far the plan exceeds the limits asked for. `budget` is the year's.
    total_cost : float
        The discounted spending, less the value of new rail that outlasts the horizon.
    cost_when_due : float
        The same if each rail were renewed in its due year, whatever the limits.
    bound : float
        The solver's proof: no plan has a lower `total_cost` within the limits and any shortfall.
    budget, max_km_a_year : float or None
        The limits that the plan keeps. If those asked for do not `fit`, these are raised by the
        shortfall of the worst year: the smallest that suffice.
    timed_out : bool
        Whether the time limit ended the search. No rail is late even so, but a cheaper plan or a
        smaller sufficient limit may exist.

    Examples
    --------
    >>> rails = pd.DataFrame({"section": ["A", "B"], "length_km": 1, "remaining_years": 0.5})
    >>> plan = plan_renewals(rails, start_year=2030, cost_per_km=100, budget=150)
    >>> plan.fits, plan.budget, float(plan.years["budget_short"][0])
    (False, 200.0, 50.0)
    """

    programme: pd.DataFrame
    years: pd.DataFrame
    total_cost: float
    cost_when_due: float
    bound: float
    budget: float | None
    max_km_a_year: float | None
    timed_out: bool

    @property
    def fits(self) -> bool:
        """Whether the plan keeps the limits that were asked for."""
        return not self.years[["km_short", "budget_short"]].to_numpy().any()

    @property
    def saving(self) -> float:
        """`cost_when_due` less `total_cost`. A yearly limit can make it negative."""
        return self.cost_when_due - self.total_cost

    @property
    def gap(self) -> float:
        """The share of `total_cost` that a better plan could save, at most."""
        return 1 - self.bound / self.total_cost if self.total_cost else 0.0

    _decimals = 3

    def _headline(self) -> str:
        raised = "" if self.fits else " No plan was found within the limits: see `years`."
        return (
            f"Total cost {self.total_cost:,.6g} (gap {self.gap:.2%}), against "
            f"{self.cost_when_due:,.6g} for renewing each rail when due.{raised}"
        )

    def _summary(self) -> pd.DataFrame:
        return self.programme


def plan_renewals(
    rails: pd.DataFrame,
    *,
    start_year: int,
    cost_per_km: float,
    horizon_years: int = 20,
    setup_cost: float = 0.0,
    discount_rate: float = 0.0,
    rail_kg_per_m: float = 60.0,
    budget: float | None = None,
    max_km_a_year: float | None = None,
    time_limit: float = 45.0,
    budgets: Mapping[int, float] | None = None,
    max_years_early: int | None = None,
) -> RenewalPlan:
    """The cheapest plan in which no rail passes its due year.

    Set-up is paid once for a site in a year, so it may pay to renew a rail early, with its
    neighbour. That throws away part of the rail's life. The plan minimises the discounted spending,
    less the value of new rail that outlasts the horizon. Without discounting, renewing `k` years
    early thus costs the share `k / life_years` of the rail's price. This is a joint replacement
    problem, solved as a mixed-integer linear programme by HiGHS.

    Parameters
    ----------
    rails : DataFrame
        A row for each rail, with these columns. Lives are rounded down to whole years.

        - `section`: its name.
        - `length_km`: its length, in km of one rail.
        - `remaining_years`: its life from 1 January of `start_year`. 0 or less means that it is
          past its limit, inf that it never gets there, and a blank that it has no forecast.
        - `life_years` (optional): the life of the new rail. By default it is 20 years, or the
          horizon if that is longer. A life under a year is taken as one year.
        - `site` (optional): rails of one site can share a set-up. By default each is its own.
        - `cause` (optional): the limit that ends its life, as the plan's reasons should name it.
        - `no_forecast` (optional): true for a rail that lacks a forecast of some wear, but is due
          for another cause. It is planned, and also listed first.
        - `caution` (optional): why it may be due sooner. This is added to its first reason.
    start_year, horizon_years : int
        The first year of the plan, and the number of years in it.
    cost_per_km : float
        The cost of buying and laying 1 km of one rail, in any unit of money.
    setup_cost : float
        The cost of working at one site in one year.
    discount_rate : float
        A year's rate, such as 0.04.
    rail_kg_per_m : float
        The mass of one rail, kg/m.
    budget, max_km_a_year : float, optional
        Limits on each year's spending, and on its km of rail. If no plan fits, they are exceeded
        as little as can be found: `max_km_a_year` first, and then `budget`.
    time_limit : float
        Seconds after which the best plan found so far is returned.
    budgets : dict of int to float, optional
        The most to spend in each of these years. `budget` holds for the others.
    max_years_early : int, optional
        How long before its due year a rail may be renewed. By default there is no limit.

    Returns
    -------
    RenewalPlan

    Notes
    -----
    Palese (2018) notes the saving from renewing both rails of a curve at once. The model is ours.

    Examples
    --------
    The low rail has two years left when the high rail is due. They are worth 10, and a set-up 25.

    >>> rails = pd.DataFrame({"section": ["high", "low"], "remaining_years": [3.5, 5.5]})
    >>> rails = rails.assign(site="curve 12", length_km=1.0, life_years=20)
    >>> plan = plan_renewals(rails, start_year=2030, cost_per_km=100, setup_cost=25)
    >>> plan.programme[["section", "year", "due_year", "cost", "reason"]]
      section  year  due_year   cost                          reason
    0    high  2033      2033  112.5               reaches its limit
    1     low  2033      2035  112.5  early, to share a set-up with high
    >>> round(plan.saving, 6)
    15.0
    """
    positive(cost_per_km=cost_per_km, rail_kg_per_m=rail_kg_per_m, time_limit=time_limit)
    not_negative(setup_cost=setup_cost, discount_rate=discount_rate)
    if discount_rate >= 1:
        raise InputError(f"`discount_rate` is {discount_rate}. Give a share, such as 0.04 for 4 %.")
    _check_sizes(cost_per_km=cost_per_km, setup_cost=setup_cost, rail_kg_per_m=rail_kg_per_m)
    not_negative(budget=budget or 0, max_km_a_year=max_km_a_year or 0)
    if max_years_early is not None:
        whole_number(max_years_early, "max_years_early", least=0)
    start_year = whole_number(start_year, "start_year", least=0)
    horizon_years = whole_number(horizon_years, "horizon_years", most=_LONGEST_HORIZON)
    table = checked_rails(rails, horizon_years)
    due = table[whole_years(table["remaining_years"], 0) < horizon_years].reset_index(drop=True)
    problem = RenewalProblem(
        site=pd.factorize(due["site"])[0],
        length_km=due["length_km"].to_numpy(),
        due=whole_years(due["remaining_years"], 0).astype(np.intp),
        life=whole_years(due["life_years"], 1).astype(np.intp),
        horizon=horizon_years,
        cost_per_km=cost_per_km,
        setup_cost=setup_cost,
        discount_rate=discount_rate,
        most_early=np.inf if max_years_early is None else max_years_early,
    )
    usual = np.array([np.inf if most is None else most for most in (max_km_a_year, budget)], float)
    limits = usual[:, None].repeat(horizon_years, axis=1)
    for year, most in (budgets or {}).items():
        limits[MONEY, _place_in_plan(year, most, start_year, horizon_years)] = most
    found = best_schedule(problem, limits, time_limit)

    work = _renewals(problem, found.schedule, due, start_year, bool(np.isfinite(limits).any()))
    work[["year", "due_year"]] += start_year
    work["tonnes"] = (rail_kg_per_m * work["length_km"]).round(_TONNE_DECIMALS)
    years = {"year": start_year + np.arange(horizon_years)}
    for ending, schedule in {"": found.schedule, "_when_due": problem.when_due()}.items():
        km, spend = problem.yearly_use(schedule)
        columns = {"length_km": km, "tonnes": (rail_kg_per_m * km).round(_TONNE_DECIMALS)}
        columns |= {"setups": problem.setups(schedule), "spend": spend}
        years |= {name + ending: values for name, values in columns.items()}
    years["km_short"], years["budget_short"] = found.shortfall
    years["budget"] = np.where(np.isinf(limits[MONEY]), np.nan, limits[MONEY])
    km_kept, budget_kept = (float(x) if x < np.inf else None for x in usual + found.raised_by)
    return RenewalPlan(
        programme=_most_urgent_first(work, table[table["no_forecast"]]),
        years=pd.DataFrame(years),
        total_cost=problem.cost(found.schedule),
        cost_when_due=problem.cost(problem.when_due()),
        bound=float(found.bound),
        budget=budget_kept,
        max_km_a_year=km_kept,
        timed_out=found.timed_out,
    )


def _check_sizes(**values: float) -> None:
    for name, value in values.items():
        least, most = _SIZES[name]
        if not least <= value <= most:
            raise InputError(f"`{name}` is {value:g}, and must be from {least:g} to {most:g}.")


def _place_in_plan(year: int, budget: float, start_year: int, horizon_years: int) -> int:
    """Where one of `budgets` belongs, counted from 0."""
    if not (isinstance(year, Real) and isinstance(budget, Real)):
        raise InputError(f"`budgets` must map years to sums, and has {year!r}: {budget!r}.")
    not_negative(**{f"budgets: {year}": budget})
    last = start_year + horizon_years - 1
    return whole_number(year, "a year in budgets", least=start_year, most=last) - start_year


def _renewals(
    problem: RenewalProblem, schedule: Mask, rails: pd.DataFrame, start_year: int, limited: bool
) -> pd.DataFrame:
    """A row for each renewal, with years counted from 0."""
    rail, year = np.nonzero(schedule)
    again = np.diff(rail, prepend=-1) == 0
    work = rails.iloc[rail].reset_index(drop=True)
    work["year"] = year
    work["due_year"] = np.where(again, np.roll(year, 1) + problem.life[rail], problem.due[rail])
    sharing = problem.rails_at_site(schedule)[problem.site[rail], year]
    work["cost"] = problem.rail_cost[rail] + problem.setup_cost / sharing
    work["overdue"] = (work["remaining_years"] <= 0) & ~again

    on_time = work["section"].where(work["year"] == work["due_year"])
    partner = on_time.groupby([problem.site[rail], year]).transform("first")
    reasons = []
    for row, renewed_before, other in zip(work.itertuples(), again, partner, strict=True):
        if row.overdue:
            past = (
                "due in the first year"
                if row.cause == DUE_DATE
                else f"already past its {row.cause}"
            )
            due_in = start_year + int(np.floor(max(row.remaining_years, -start_year)))
            reasons.append(past + (f"; overdue since {due_in}" if due_in < start_year else ""))
        elif row.year == row.due_year:
            reasons.append(
                "the new rail is due again" if renewed_before else f"reaches its {row.cause}"
            )
        elif problem.setup_cost and pd.notna(other):
            reasons.append(f"early, to share a set-up with {other}")
        else:
            reasons.append(
                f"early, to {'keep within the yearly limit' if limited else 'share a set-up'}"
            )
        if row.caution and not (renewed_before or row.overdue):
            reasons[-1] += f"; may be due sooner ({row.caution})"
    return work.assign(reason=reasons)


def _most_urgent_first(work: pd.DataFrame, unknown: pd.DataFrame) -> pd.DataFrame:
    """The programme: rails past their limit, rails with no forecast, and then the rest by year."""
    site_order = pd.factorize(work["site"])[0]
    work = work.iloc[np.lexsort((site_order, work["year"]))]
    unknown = unknown.assign(reason="no forecast: inspect it, as it may be due at any time")
    parts = [work[work["overdue"]], unknown, work[~work["overdue"]]]
    rows = [row for part in parts for row in part.to_dict("records")]
    types = {
        "year": "Int64",
        "due_year": "Int64",
        "length_km": float,
        "tonnes": float,
        "cost": float,
    }
    return pd.DataFrame(rows, columns=_PROGRAMME).astype(types)
