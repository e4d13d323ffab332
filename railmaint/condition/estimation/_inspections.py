"""Repeated inspections of blocks of track, checked and joined into successive pairs."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from railmaint import InputError, NoEstimateError
from railmaint._arguments import whole_number
from railmaint._display import Summarised
from railmaint._errors import refuse
from railmaint._inputs import Read, Table
from railmaint.condition._markov import band_states

# Heuristic: more states than this are taken for a quality index that still needs its bands.
_MOST_STATES = 20
# Heuristic: a best state as rare as this, with unused states below it, is a typing error.
_RARE_SHARE = 0.01
# Heuristic: a longer gap comes from a mistyped year, or from years in two calendars.
_LONGEST_GAP_YEARS = 100
# Yearly inspections that are further apart than this have missed a year.
_MISSED_YEAR = 1.5
_DAYS_A_YEAR = 365.25


@dataclass(frozen=True, eq=False, repr=False)
class Inspections(Summarised):
    """Checked inspections, joined into successive pairs. See `inspection_records`.

    Attributes
    ----------
    states : range
        From the worst to the best. It starts at 1, or at 0 if the records do.
    pairs : DataFrame
        Successive inspections of a block, in order: `block` (a serial number), `track_class`,
        `from_state`, `to_state`, `gap_years`, and the block's `first_state` and
        `years_since_first`.
    latest : DataFrame
        Each `block` by name, with its last known `track_class`, `state` and `length_km`.
    counts : DataFrame
        By class: `blocks`, `inspections`, `blank` states, `pairs`, and the pairs that show
        `missing_years`, `multi_state_drops` and `improvements`.
    notes : tuple of str
        Everything that was left out or assumed.

    Examples
    --------
    >>> table = pd.DataFrame({"block": "a", "year": [2020, 2021], "state": [3, 2], "length_km": 4})
    >>> inspection_records(table).inventory_km
    {'all': array([0., 4., 0.])}
    """

    states: range
    pairs: pd.DataFrame
    latest: pd.DataFrame
    counts: pd.DataFrame
    notes: tuple[str, ...]

    @property
    def classes(self) -> list[str]:
        """The classes of track. With no class column there is one, named "all"."""
        return self.counts.index.tolist()

    @property
    def inventory_km(self) -> dict[str, np.ndarray]:
        """The length in each state, by class, as last inspected."""
        km = self.latest.groupby(["track_class", "state"], observed=True)["length_km"].sum()
        table = km.unstack().reindex(index=self.classes, columns=self.states).fillna(0.0)
        return dict(zip(self.classes, table.to_numpy(), strict=True))

    def renumbered(self, table: pd.DataFrame) -> pd.DataFrame:
        """A policy's or plan's table, whose states run from 1, in the records' own numbers."""
        names = table.columns.intersection(["state", "mean_state"])
        return table.assign(**{name: table[name] + self.states[0] - 1 for name in names})

    def age_table(self) -> pd.DataFrame:
        """The mean `state` of `blocks` by `track_class` and `age_years`, for `fit_age_table`.

        Age runs, to the nearest year, from an inspection that first finds a block in the best
        state until its next improvement. States here are numbered from 1.
        """
        pairs = self.pairs
        improved = pairs["to_state"] > pairs["from_state"]
        run = (improved | pairs["block"].diff().ne(0)).cumsum()[~improved]
        runs = pairs[~improved].groupby(run)
        rows = pairs[~improved].assign(age_years=runs["gap_years"].cumsum().round().astype(int))
        rows = rows[runs["from_state"].transform("first") == self.states[-1]]
        state = rows["to_state"] + 1 - self.states[0]
        groups = state.groupby([rows["track_class"], rows["age_years"]], observed=True)
        return groups.agg(state="mean", blocks="size").reset_index()

    def _headline(self) -> str:
        return " ".join([f"States {self.states[0]} (worst) to {self.states[-1]}.", *self.notes])

    def _summary(self) -> pd.DataFrame:
        return self.counts


def inspection_records(
    table: Read | pd.DataFrame, *, bands: ArrayLike = (), best_state: int | None = None
) -> Inspections:
    """Check a table of inspections, and pair each with the next of the same block.

    A blank state is skipped, so the inspections on either side make one longer step.

    Parameters
    ----------
    table : Records or DataFrame
        The columns are `block`, `year` or `date`, `state` or `index` and, optionally,
        `track_class` and `length_km`. Errors quote the table's index as the row.
    bands : array_like
        The inner edges that cut `index` into states. See `band_states`.
    best_state : int, optional
        Needed only if no inspection found the best state.

    Returns
    -------
    Inspections
        For `fit_transitions`, `fit_durations` and `fit_rates`.

    Examples
    --------
    >>> table = pd.DataFrame({"block": "a", "year": [2020, 2021, 2023], "index": [85, 72, 55]})
    >>> records = inspection_records(table, bands=[50, 60, 70, 80])
    >>> records.pairs[["from_state", "to_state", "gap_years"]]
       from_state  to_state  gap_years
    0           5         4        1.0
    1           4         2        2.0
    """
    best_state = best_state or (
        None if np.size(bands) else len(getattr(table, "grades", ())) or None
    )
    table = Table.of(table, "the inspections").rows
    if "block" not in table or not ("year" in table or "date" in table):
        raise InputError("Inspections need a column `block`, and a column `year` or `date`.")
    notes: list[str] = []
    state, states = _states(table, bands, best_state, notes)
    refuse(table["block"].isna(), table.index, "the block is blank. Name it.")
    rows = pd.DataFrame(
        {
            "row": table.index,
            "name": table["block"].to_numpy(),
            "block": pd.factorize(table["block"])[0],
            "year": _years(table),
            "state": state,
            "length_km": _lengths(table),
        }
    )
    rows["track_class"] = _classes(table, rows, notes)
    rows = _in_order(rows, notes)
    seen = rows[rows["state"].notna()].astype({"state": int})
    pairs = _pairs(seen, notes)
    latest = _latest(rows, seen, notes)
    return Inspections(states, pairs, latest, _counts(rows, pairs), tuple(notes))


def inspections_of(records: Inspections | Read | pd.DataFrame) -> Inspections:
    return records if isinstance(records, Inspections) else inspection_records(records)


def class_names(column: pd.Series) -> pd.Series:
    """Classes as text, blanks kept. Class 1 is "1" even where a blank has made pandas hold 1.0."""
    codes, values = pd.factorize(column)
    names = [str(v).removesuffix(".0") if pd.api.types.is_float(v) else str(v) for v in values]
    return pd.Series(names, dtype="str").reindex(codes).set_axis(column.index)


def _numbers(column: pd.Series) -> np.ndarray:
    values = pd.to_numeric(column, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
    bad = column.notna().to_numpy() & ~np.isfinite(values)
    refuse(bad, column.to_frame("cell"), f"the {column.name} is {{cell}}. Give a number.")
    return values


def _states(
    table: pd.DataFrame, bands: ArrayLike, best_state: int | None, notes: list[str]
) -> tuple[np.ndarray, range]:
    if np.size(bands) and "index" in table:
        state, best = band_states(_numbers(table["index"]), bands), np.size(bands) + 1
        if "state" in table:
            notes.append("States come from the index and the bands; the state column is not used.")
    elif "state" in table:
        state = _numbers(table["state"])
        refuse(
            (state < 0) | (state > _MOST_STATES) | (state % 1 > 0),
            table.assign(state=state)[["state"]],
            f"the state is {{state}}, but states are whole numbers from 0 or 1 to {_MOST_STATES}. "
            "If this is a quality index, name the column `index` and give `bands`.",
        )
        best = int(np.nanmax(state, initial=0))
        below = int(state[state < best].max(initial=0))
        if best_state is None and best > below + 1 and (state == best).mean() < _RARE_SHARE:
            refuse(
                state == best,
                table.index,
                f"the state is {best}, but no other is above {below}. "
                f"Correct it or, if it is meant, set `best_state` to {best}.",
            )
        if np.size(bands):
            notes.append("The bands are not used, as the records give states and no index.")
    else:
        raise InputError(
            "Inspections need a column `state`, or a column `index` and `bands` to cut it into "
            "states: call inspection_records(table, bands=[...]) first."
        )
    if best > _MOST_STATES:
        raise InputError(f"`bands` makes {best} states, but the most is {_MOST_STATES}.")
    if best_state is not None:
        best = whole_number(best_state, "best_state", least=best, most=_MOST_STATES)
    states = range(0 if (state == 0).any() else 1, best + 1)
    if len(states) < 2:
        raise NoEstimateError(
            "The records hold no state above the worst, so they say nothing of deterioration."
        )
    return state, states


def _years(table: pd.DataFrame) -> np.ndarray:
    if "date" in table:
        column = table["date"]
        if not pd.api.types.is_datetime64_any_dtype(column):
            raise InputError("The `date` column must hold dates. Convert it with pd.to_datetime.")
        years = ((column - column.min()) / pd.Timedelta(days=_DAYS_A_YEAR)).to_numpy(dtype=float)
    else:
        column = table["year"]
        years = _numbers(column)
    refuse(np.isnan(years), table.index, f"the {column.name} is blank. Give it, or delete the row.")
    return years


def _lengths(table: pd.DataFrame) -> np.ndarray:
    if "length_km" not in table:
        return np.full(len(table), np.nan)
    km = _numbers(table["length_km"])
    refuse(km < 0, table.index, "the length is negative. Correct it.")
    return km


def _classes(table: pd.DataFrame, rows: pd.DataFrame, notes: list[str]) -> pd.Categorical:
    if "track_class" not in table or table["track_class"].isna().all():
        return pd.Categorical.from_codes(np.zeros(len(table), dtype=int), ["all"])
    given = class_names(table["track_class"]).reset_index(drop=True)
    if blank := given.isna().sum():
        own = given.iloc[np.argsort(rows["year"].to_numpy(), kind="stable")].groupby(rows["block"])
        given = own.ffill().combine_first(own.bfill()).fillna("unclassified").sort_index()
        notes.append(
            f"Rows with no class: {blank:,}. Each takes its block's, or else 'unclassified'."
        )
    return pd.Categorical(
        given, sorted(given.unique(), key=lambda name: name.zfill(20) if name.isdigit() else name)
    )


def _in_order(rows: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    """Sort by block and time, keeping one row for each."""
    again = rows.duplicated(["block", "year"])
    if (again & ~rows.duplicated(["block", "year", "track_class"])).any():
        rows = rows.assign(block=rows.groupby(["track_class", "block"], observed=True).ngroup())
        notes.append(
            "A block name occurs in two classes at once, so each class is taken to name its own."
        )
    rows = rows.iloc[np.lexsort((rows["state"], rows["year"], rows["block"]))]
    again = rows["block"].diff().eq(0) & rows["year"].diff().eq(0)
    if len(clash := np.flatnonzero(again & rows["state"].diff().gt(0))):
        first, second = sorted(rows["row"].iloc[clash[0] - 1 : clash[0] + 1])
        raise InputError(
            f"Rows {first} and {second} give one block two states at the same time. "
            "Keep one, or give each inspection its own date."
        )
    if again.any():
        notes.append(f"Rows that repeat an inspection, counted once: {again.sum():,}.")
    return rows[~again]


def _pairs(seen: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    block, year, state = (seen[name].to_numpy() for name in ("block", "year", "state"))
    opens = np.diff(block, prepend=-1) != 0
    first = np.maximum.accumulate(np.where(opens, np.arange(len(block)), 0))
    after = np.flatnonzero(~opens)
    if not len(after):
        raise NoEstimateError(
            "No block has two inspections with a state, so no change can be seen. Check that "
            "`block` names the same piece of track each time. For one survey of track of known "
            "ages, use `fit_age_table`."
        )
    gap = year[after] - year[after - 1]
    if gap.max() > _LONGEST_GAP_YEARS:
        late = after[gap.argmax()]
        raise InputError(
            f"Rows {seen['row'].iloc[late - 1]} and {seen['row'].iloc[late]} are {gap.max():,.0f} "
            "years apart for one block. Check the years, and that they use one calendar."
        )
    track_class = seen["track_class"].array
    if moved := (track_class[after] != track_class[after - 1]).sum():
        notes.append(f"Pairs in which the class changes, counted in the earlier class: {moved:,}.")
    if single := len(np.unique(block)) - len(np.unique(block[after])):
        notes.append(f"Blocks inspected once, which enter the plan but not the fit: {single:,}.")
    return pd.DataFrame(
        {
            "block": block[after],
            "track_class": track_class[after - 1],
            "from_state": state[after - 1],
            "to_state": state[after],
            "gap_years": gap,
            "first_state": state[first[after]],
            "years_since_first": year[after] - year[first[after]],
        }
    )


def _latest(rows: pd.DataFrame, seen: pd.DataFrame, notes: list[str]) -> pd.DataFrame:
    latest = seen.drop_duplicates("block", keep="last").set_index("block")
    km = rows.groupby("block")["length_km"].last()
    if unknown := len(km) - len(latest):
        notes.append(f"Blocks with no state at any inspection, left out: {unknown:,}.")
    km = km[latest.index]
    usual = km.median() if km.notna().any() else 1.0
    if lacking := km.isna().sum():
        notes.append(f"Blocks with no length ({lacking:,}) are assumed to be {usual:g} km long.")
    if stale := (latest["year"] < latest["year"].max() - _MISSED_YEAR).sum():
        notes.append(
            f"For {stale:,} of the {len(latest):,} blocks, the last state is over 18 months older "
            "than the latest inspection. They are assumed to be in that state still."
        )
    latest = latest[["name", "track_class", "state"]].assign(length_km=km.fillna(usual))
    return latest.rename(columns={"name": "block"}).reset_index(drop=True)


def _counts(rows: pd.DataFrame, pairs: pd.DataFrame) -> pd.DataFrame:
    fall = pairs["from_state"] - pairs["to_state"]
    by_row = {"inspections": rows["state"].notna(), "blank": rows["state"].isna()}
    by_pair = {
        "pairs": fall.notna(),
        "missing_years": pairs["gap_years"] > _MISSED_YEAR,
        "multi_state_drops": fall > 1,
        "improvements": fall < 0,
    }
    columns = [
        rows.groupby("track_class", observed=False)["block"].nunique().rename("blocks"),
        pd.DataFrame(by_row).groupby(rows["track_class"], observed=False).sum(),
        pd.DataFrame(by_pair).groupby(pairs["track_class"], observed=False).sum(),
    ]
    return pd.concat(columns, axis=1)
