"""The renewal plan: which rail to renew in which year, and what that costs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from railmaint._arguments import not_negative, positive, whole_number
from railmaint._arrays import Mask
from railmaint._display import Summarised
from railmaint._errors import InputError
from railmaint.wear.renewal._problem import RenewalProblem
from railmaint.wear.renewal._rails import checked_rails, whole_years
from railmaint.wear.renewal._search import best_schedule

# To the gram, so that a table shows 21.6 and not 21.599999999999998.
_TONNE_DECIMALS = 6
_PROGRAMME = ["section", "site", "year", "due_year", "length_km", "tonnes", "cost", "reason"]


@dataclass(frozen=True, eq=False, repr=False)
class RenewalPlan(Summarised):
    """The result of `plan_renewals`. Money is in the unit of `cost_per_km`.

    Attributes
    ----------
    programme : DataFrame
        A row for each renewal: `section`, `site`, `year`, `due_year`, `length_km`, `tonnes`, `cost`
        and `reason`. The cost is not discounted, and includes an equal share of the site's set-up.
        Rails past their limit come first, due in the first year. Rails with no forecast come next,
        with a blank year, tonnage and cost.
    years : DataFrame
        A row for each `year`: the `length_km`, `tonnes`, `setups` and `spend` of the plan, and the
        same with the ending `_when_due` if each rail were renewed in its due year. `km_short` and
        `budget_short` are the least additions to the limits asked for that were found to suffice.
    total_cost : float
        The discounted spending, less the value of new rail that outlasts the horizon.
    cost_when_due : float
        The same if each rail were renewed in its due year, whatever the limits.
    bound : float
        The solver's proof: no plan within the limits has a lower `total_cost`.
    budget, max_km_a_year : float or None
        The limits that the plan keeps. If those asked for do not `fit`, these are the smallest that
        suffice.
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

    def _headline(self) -> str:
        raised = "" if self.fits else " No plan was found within the limits, so they were raised."
        return (
            f"Total cost {self.total_cost:,.6g} (gap {self.gap:.2%}), against "
            f"{self.cost_when_due:,.6g} for renewing each rail when due.{raised}"
        )

    def _summary(self) -> pd.DataFrame:
        return self.programme.round(3)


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
        Limits on each year's spending, and on its km of rail. If no plan fits, `max_km_a_year` is
        raised to the smallest that suffices, and then `budget` is.
    time_limit : float
        Seconds after which the best plan found so far is returned.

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
    not_negative(budget=budget or 0, max_km_a_year=max_km_a_year or 0)
    start_year = whole_number(start_year, "start_year", least=0)
    horizon_years = whole_number(horizon_years, "horizon_years")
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
    )
    limits = np.array([np.inf if most is None else most for most in (max_km_a_year, budget)], float)
    found = best_schedule(problem, limits, time_limit)

    work = _renewals(problem, found.schedule, due, limited=bool(np.isfinite(limits).any()))
    work[["year", "due_year"]] += start_year
    work["tonnes"] = (rail_kg_per_m * work["length_km"]).round(_TONNE_DECIMALS)
    years = {"year": start_year + np.arange(horizon_years)}
    for ending, schedule in {"": found.schedule, "_when_due": problem.when_due()}.items():
        km, spend = problem.yearly_use(schedule)
        columns = {"length_km": km, "tonnes": (rail_kg_per_m * km).round(_TONNE_DECIMALS)}
        columns |= {"setups": problem.setups(schedule), "spend": spend}
        years |= {name + ending: values for name, values in columns.items()}
    years["km_short"], years["budget_short"] = found.shortfall
    km_kept, budget_kept = (float(most) if most < np.inf else None for most in found.limits)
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


def _renewals(
    problem: RenewalProblem, schedule: Mask, rails: pd.DataFrame, limited: bool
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
            reasons.append(f"already past its {row.cause}")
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
