"""The renewal problem: the rails, the prices, and what a schedule costs.

Years count from 0, the first year of the plan. A *schedule* is a (rails, years) array that is true
where a rail is renewed. *Limits* are a (2, years) array, indexed by `KM` and `MONEY`, and are inf
where there is none.
"""

from dataclasses import dataclass

import numpy as np

from railmaint._arrays import Floats, Indices, Mask

KM, MONEY = 0, 1
# A year may pass a limit by this share of it. It is HiGHS's own tolerance.
_LIMIT_TOLERANCE = 1e-6


@dataclass(frozen=True, eq=False)
class RenewalProblem:
    """The rails that fall due within the horizon, and the prices. Arrays have a value a rail."""

    site: Indices
    length_km: Floats
    due: Indices
    """The last year in which the present rail may be renewed."""
    life: Indices
    """A rail laid in year t is due in year t + life."""
    horizon: int
    cost_per_km: float
    setup_cost: float
    discount_rate: float
    most_early: float = np.inf
    """No rail is renewed more than this many years before it is due."""

    @property
    def sites(self) -> int:
        return int(self.site.max(initial=-1)) + 1

    @property
    def rail_cost(self) -> Floats:
        return self.cost_per_km * self.length_km

    @property
    def discount(self) -> Floats:
        return (1 + self.discount_rate) ** -np.arange(float(self.horizon))

    def _annuity(self, years: Indices) -> Floats:
        """The present value of 1 a year, paid at the start of each of `years` years."""
        if not self.discount_rate:
            return years.astype(float)
        force = np.log1p(self.discount_rate)
        return np.expm1(-force * years) / np.expm1(-force)

    def net_cost(self) -> Floats:
        """(rails, years): a renewal's discounted cost, less the value of what outlasts the horizon.

        A rail's cost is spread over its life as an equal yearly sum, of which only the years within
        the horizon are charged. Without discounting, a rail with a life of 20 years that is renewed
        3 years early thus costs 3/20 of its price more.
        """
        years_charged = np.minimum(self.life[:, None], self.horizon - np.arange(self.horizon))
        share = self._annuity(years_charged) / self._annuity(self.life)[:, None]
        return self.rail_cost[:, None] * self.discount * share

    def when_due(self) -> Mask:
        """The schedule that renews each rail in its due year."""
        since_due = np.arange(self.horizon) - self.due[:, None]
        return (since_due >= 0) & (since_due % self.life[:, None] == 0)

    def rails_at_site(self, schedule: Mask) -> Indices:
        """(sites, years): how many rails are renewed."""
        rail, year = np.nonzero(schedule)
        cell = self.site[rail] * self.horizon + year
        return np.bincount(cell, minlength=self.sites * self.horizon).reshape(-1, self.horizon)

    def setups(self, schedule: Mask) -> Indices:
        """How many sites are worked on in each year."""
        return (self.rails_at_site(schedule) > 0).sum(axis=0)

    def yearly_use(self, schedule: Mask) -> Floats:
        """(2, years): the kilometres renewed, and the money spent."""
        km = self.length_km @ schedule
        return np.array([km, self.cost_per_km * km + self.setup_cost * self.setups(schedule)])

    def excess(self, schedule: Mask, limits: Floats) -> Floats:
        """(2, years): how far `yearly_use` is over the limits, or 0."""
        over = self.yearly_use(schedule) - limits
        return np.where(over > _LIMIT_TOLERANCE * limits, over, 0)

    def cost(self, schedule: Mask) -> float:
        """The discounted spending, less the value of new rail that outlasts the horizon."""
        setups = self.setup_cost * self.setups(schedule) @ self.discount
        return float(self.net_cost()[schedule].sum() + setups)
