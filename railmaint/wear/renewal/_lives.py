"""Rail lives as the plan needs them, and the demand for rail that they imply."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railmaint._arguments import positive, whole_number
from railmaint._arrays import Floats
from railmaint._display import Summarised
from railmaint._words import first_few
from railmaint.wear.renewal._rails import new_rail_years, whole_years

# The distribution of a rail's life is held as its quantiles at these chances. Heuristic: 40 leave
# two in each tail of a 90 % range, and more would take longer.
CHANCES = (np.arange(40) + 0.5) / 40
# With this many, the chance below a simulated 5 % point has a standard error of 0.5 %.
_DRAWS = 2000
# Heuristic: metres among kilometres are 1,000 times too long, and real sections differ far less.
_ODD_LENGTH = 100
# The Gregorian and Solar Hijri calendars are 621 years apart, and no rail lasts this long.
OTHER_CALENDAR_YEARS = 500


@dataclass(frozen=True, eq=False, repr=False)
class RailLives(Summarised):
    """When each rail is due. Get one from `lives_from_surveys` or `lives_from_table`.

    Attributes
    ----------
    rails : DataFrame
        The table that `plan_renewals` takes.
    start_year : int
        The year from whose 1 January `remaining_years` counts.
    notes : list of str
        What had to be assumed. They may hold the names of sections.

    Examples
    --------
    >>> from railmaint.wear import lives_from_table
    >>> table = pd.DataFrame({"section": ["A"], "length_km": 0.5, "remaining_years": 1.5})
    >>> lives_from_table(table, start_year=2030).demand(horizon_years=3, rail_kg_per_m=60)
       year   low  high
    0  2030   0.0   0.0
    1  2031  30.0  30.0
    2  2032   0.0   0.0
    """

    rails: pd.DataFrame
    start_year: int
    notes: list[str]
    _possible: Floats = field(repr=False)
    """(2, rails, outcomes): equally likely remaining lives, and lives of the new rail, in years."""

    def demand(
        self, *, horizon_years: int, rail_kg_per_m: float, cumulative: bool = False
    ) -> pd.DataFrame:
        """The 90 % range of the tonnage that reaches its limit in each year.

        It comes from a seeded Monte Carlo simulation. Each rail's life is drawn from its forecast,
        independently of the others, and the rail is renewed whenever it reaches its limit. Errors
        that rails share, such as a change of traffic, would widen the range. Rails with no forecast
        are not counted.

        Parameters
        ----------
        horizon_years : int
            The number of years.
        rail_kg_per_m : float
            The mass of one rail, kg/m.
        cumulative : bool
            Whether to give the tonnage up to and including each year.

        Returns
        -------
        DataFrame
            `year`, and `low` and `high` in tonnes.
        """
        horizon = whole_number(horizon_years, "horizon_years")
        positive(rail_kg_per_m=rail_kg_per_m)
        first_due = whole_years(self._possible[0], 0)[..., None]
        life = whole_years(new_rail_years(self._possible[1], horizon), 1)[..., None]
        since_due = np.arange(horizon) - first_due
        renewed = (since_due >= 0) & (since_due % life == 0)
        rng, tonnes = np.random.default_rng(0), np.zeros((_DRAWS, horizon))
        for outcomes, length_km in zip(renewed, self.rails["length_km"], strict=True):
            tonnes += rail_kg_per_m * length_km * rng.choice(outcomes, _DRAWS)
        tonnes = tonnes.cumsum(axis=1) if cumulative else tonnes
        low, high = np.quantile(tonnes, [0.05, 0.95], axis=0, method="inverted_cdf")
        return pd.DataFrame(
            {"year": self.start_year + np.arange(horizon), "low": low, "high": high}
        )

    _decimals = 2
    _rows_shown = 10

    def _headline(self) -> str:
        return " ".join([f"Lives count from the start of {self.start_year}.", *self.notes])

    def _summary(self) -> pd.DataFrame:
        return self.rails.sort_values("remaining_years", na_position="first")


def rail_lives(
    rails: pd.DataFrame, by_wear: Floats, by_tonnage: Floats, start_year: int, notes: list[str]
) -> RailLives:
    """Give each rail the shorter of its lives by wear and by tonnage.

    `rails` has the columns of `plan_renewals`, without the lives. `by_wear` is
    (2, rails, 1 + outcomes): the remaining life and the new rail's life, first as planned and then
    for each outcome. `by_tonnage` is (2, rails). A life that is not known is NaN.
    """
    lives = np.fmin(by_wear, by_tonnage[..., None])
    remaining, life = lives[..., 0]
    unknown = np.isnan(by_wear[0, :, 0]) | rails["no_forecast"]
    fatigue = np.isfinite(by_tonnage[0]) & ~(by_wear[0, :, 0] <= by_tonnage[0])
    cause = np.where(fatigue, "tonnage limit", rails["cause"])
    if (brief := life < 1).any():
        notes.append(
            f"New rail lasts under a year on {first_few(rails['section'][brief])}. The plan "
            "renews a rail at most once a year, so it will need more rail than is shown."
        )
    length = pd.to_numeric(rails["length_km"], errors="coerce")
    if (long := length > _ODD_LENGTH * length.median()).any():
        notes.append(
            f"The length of {first_few(rails['section'][long])} is taken as it stands, though "
            f"it is over {_ODD_LENGTH} times the median: check its unit."
        )
    table = rails[["section", "site", "length_km"]].assign(
        remaining_years=remaining,
        life_years=life,
        cause=cause,
        no_forecast=unknown,
        caution=rails["caution"],
    )
    return RailLives(table, start_year, notes, lives[..., 1:])
