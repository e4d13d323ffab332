"""The renewal problem: the rails, the prices, and what a schedule costs.

Years count from 0, the first year of the plan. A *schedule* is a (rails, years) array that is true
where a rail is renewed.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint._arrays import Floats, Indices, Mask
from railmaint._errors import InputError, row_error

# Keeps a life such as 0.3 / 0.1 years from being rounded down to 2.
_ROUNDING = 1e-9
# A year may pass a limit by this share of it. It is HiGHS's own tolerance.
_LIMIT_TOLERANCE = 1e-6
# An assumed life of new rail, which only prices the years that an early renewal throws away.
USUAL_LIFE_YEARS = 20
# Stands for a life that never ends, so that differences of years stay finite.
_LONGEST_YEARS = 10_000
_COLUMNS = ["section", "site", "length_km", "remaining_years", "life_years"]
_COLUMNS += ["cause", "no_forecast", "caution"]


def whole_years(years: ArrayLike, least: int) -> Floats:
    """Lives rounded down, so that no rail is late. A blank stays blank."""
    return np.clip(np.floor(np.asarray(years, float) + _ROUNDING), least, _LONGEST_YEARS)


def new_rail_years(life_years: ArrayLike, horizon_years: int) -> Floats:
    """Lives of new rail. One that is not known is taken to outlast the horizon."""
    life = np.asarray(life_years, float)
    return np.where(np.isnan(life), max(USUAL_LIFE_YEARS, horizon_years), life)


def numbers_of(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """These columns as numbers, blank where the table lacks them."""
    cells = table.reindex(columns=names)
    numbers = cells.apply(pd.to_numeric, errors="coerce").astype(float)
    for name in names:
        _refuse(numbers[name].isna() & cells[name].notna(), f"{name} is not a number. Correct it.")
    return numbers


def checked_rails(rails: pd.DataFrame, horizon_years: int) -> pd.DataFrame:
    """The table of rails with its optional columns filled in, or an error that names the row."""
    if missing := [
        name for name in ("section", "length_km", "remaining_years") if name not in rails
    ]:
        raise InputError(f"The table of rails needs the column {' and '.join(missing)}.")
    if rails.empty:
        raise InputError("The table of rails is empty. Give a row for each rail.")
    table = rails.reindex(columns=_COLUMNS)
    for name, numbers in numbers_of(table, ["length_km", "remaining_years", "life_years"]).items():
        table[name] = numbers.to_numpy()
    length = table["length_km"]
    _refuse(table["section"].isna(), "the section has no name. Name it.")
    _refuse(table["section"].duplicated(), "the section is listed twice. Give each rail one row.")
    _refuse(~(np.isfinite(length) & (length > 0)), "length_km must be a number above 0.")
    _refuse(table["life_years"] <= 0, "life_years must be above 0, or blank if it is not known.")
    table["site"] = table["site"].astype(object).where(table["site"].notna(), table["section"])
    table["cause"] = table["cause"].astype(object).where(table["cause"].notna(), "limit")
    table["caution"] = table["caution"].astype(object).where(table["caution"].notna(), "")
    table["no_forecast"] = table["no_forecast"].eq(True) | table["remaining_years"].isna()
    table["life_years"] = new_rail_years(table["life_years"], horizon_years)
    return table.reset_index(drop=True)


def _refuse(bad: pd.Series, message: str) -> None:
    if bad.any():
        raise row_error(bad.index[bad], message)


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
