"""Longitudinal alignment of one section's surveys."""

from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from railmaint import InputError
from railmaint._arguments import positive
from railmaint._display import Summarised
from railmaint._errors import hint
from railmaint._inputs import Read, Table
from railmaint.wear._readings import (
    LENGTHS,
    SectionSurveys,
    measure_name,
    readings_of,
    refuse_misdated,
    split,
)
from railmaint.wear._surveys import GAP_IN_SPACINGS, WearSurface
from railmaint.wear.alignment._match import pearson
from railmaint.wear.alignment._resample import Profiles, spacing_of
from railmaint.wear.alignment._section import align_section


@dataclass(frozen=True, eq=False, repr=False)
class Alignment(Summarised):
    """One section's surveys on common positions, and what it took to put them there.

    Get one from `align`.

    Attributes
    ----------
    surface : WearSurface
        The aligned readings. Of several measures it holds head wear, or else side wear, or else
        the first in the table.
    surfaces : dict of str to WearSurface
        Each measure's surface. They have the same surveys and positions. The one measure of a
        table without a `measure` column is called "wear".
    """

    surface: WearSurface
    _columns: dict[str, NDArray]
    surfaces: dict[str, WearSurface] = field(default_factory=dict)

    @property
    def shifts(self) -> pd.DataFrame:
        """A row for each survey, with its date, shift, correlation, drift and status.

        `shift` is the mean amount added to its positions, and `drift` is the amount at its end
        less that at its start. `correlation` is with the mean of the surveys that it matches.
        `status` is "reference", "aligned", "doubtful", "cannot be aligned", "turned round" or,
        for gauge points, "as read".
        """
        return pd.DataFrame(self._columns)

    def _headline(self) -> str:
        return f"Alignment of {self.surface!r}"

    def _summary(self) -> pd.DataFrame:
        return self.shifts


def align(
    surveys: Read | pd.DataFrame,
    *,
    annual_mgt: float | None = None,
    spacing: float | None = None,
    max_shift: float | None = None,
    drift: bool = True,
) -> Alignment:
    """Put the surveys of one section on common positions.

    A car's profiles are moved to the first survey's positions by cross-correlation, as Palese
    (2018) proposes, and are then interpolated by cubics. A missed sample stays empty. A survey that
    matches no other keeps its recorded positions, and one that matches only as a mirror image is
    turned round. All measures of a survey move together.

    Gauge points are recognised by their few, repeated or uneven positions. Their readings are
    neither moved nor interpolated.

    Parameters
    ----------
    surveys : Records or DataFrame
        The columns `position` and `wear`, with `date`, cumulative `mgt` or both. It may have a
        `measure` column. Lengths below are in the unit of `position`.
    annual_mgt : float, optional
        Traffic in MGT a year. Without `mgt`, tonnage is counted from the first survey at this rate.
    spacing : float, optional
        Interpolate to positions this far apart, gauge points too. By default the positions are
        the first survey's.
    max_shift : float, optional
        The largest shift to seek. By default it is half the run, or about 8,000 samples if that
        is less. With 0, all surveys keep their recorded positions.
    drift : bool
        Let a shift vary along the run where the data show that the odometer drifted.

    Returns
    -------
    Alignment

    Raises
    ------
    InputError
        If the table holds several sections, or a row whose date the other surveys contradict.

    Examples
    --------
    >>> x = np.arange(0, 500, 2.5)
    >>> rail = np.random.default_rng(0).normal(size=len(x) + 4).cumsum() / 10
    >>> first = pd.DataFrame({"mgt": 100, "position": x, "wear": 3 + rail[:-4]})
    >>> second = pd.DataFrame({"mgt": 130, "position": x, "wear": 4 + rail[4:]})
    >>> align(pd.concat([first, second])).shifts["shift"].round(1).tolist()
    [0.0, 10.0]
    """
    positive(annual_mgt=annual_mgt, spacing=spacing)
    check_max_shift(max_shift)
    table, _, position_unit, wear_unit = Table.of(surveys, "the surveys")
    section = _one_section(table, annual_mgt)
    aligned = align_section(section, spacing=spacing, max_shift=max_shift, drift=drift)
    surfaces = {
        name: replace(
            surface, position_unit=position_unit, wear_unit=wear_unit if name in LENGTHS else ""
        )
        for name, surface in aligned.surfaces.items()
    }
    return Alignment(next(iter(surfaces.values())), aligned.columns, surfaces)


OneRail: TypeAlias = WearSurface | Alignment | Read | pd.DataFrame


def surface_of(given: OneRail, measure: str = "") -> WearSurface:
    """One measure's surface, from any stage of one rail's surveys."""
    if isinstance(given, WearSurface):
        return given
    if not isinstance(given, pd.DataFrame) and getattr(given, "works", None) is not None:
        raise InputError("These surveys come with a works log. Use assess_wear, which applies it.")
    alignment = given if isinstance(given, Alignment) else align(given)
    if not np.isfinite(alignment.surface.mgt).any():
        raise InputError("The surveys have no mgt. Call align(surveys, annual_mgt=...) first.")
    if measure and (name := measure_name(measure)) not in alignment.surfaces:
        raise InputError(
            f"The surveys have no measure {measure!r}.{hint(name, alignment.surfaces)}"
        )
    return alignment.surfaces[name] if measure else alignment.surface


def check_max_shift(max_shift: float | None) -> None:
    if max_shift is not None and not max_shift >= 0:
        raise InputError(f"max_shift must be 0 or more, not {max_shift}.")


def correlation_by_shift(
    surveys: Read | pd.DataFrame, date: Any, *, max_shift: float | None = None, measure: str = ""
) -> pd.Series:
    """Pearson's correlation of one survey with the first, for each shift added to its positions.

    This is the cross-correlation by which Palese (2018) finds a survey's lag.

    Parameters
    ----------
    surveys : DataFrame
        One section's surveys, as for `align`.
    date : date or str
        The date of the survey to shift.
    max_shift : float, optional
        The largest shift, in the unit of `position`. By default it is a quarter of the run.
    measure : str, optional
        Which of several measures to use. By default it is that of `Alignment.surface`.

    Returns
    -------
    Series
        The correlations, indexed by at most 801 shifts.

    Examples
    --------
    >>> x = np.arange(100.0)
    >>> first = pd.DataFrame({"date": "2020-05-01", "position": x, "wear": np.sin(x / 9)})
    >>> second = first.assign(date="2021-05-01", position=x - 3)
    >>> float(correlation_by_shift(pd.concat([first, second]), "2021-05-01").idxmax().round(1))
    3.0
    """
    positive(max_shift=max_shift)
    section = _one_section(Table.of(surveys, "the surveys").rows, None)
    (found,) = np.nonzero(section.dates == pd.Timestamp(date).to_datetime64())
    if not len(found):
        known = ", ".join(np.datetime_as_string(section.dates, "D"))
        raise InputError(f"There is no survey on {date}. The dates are {known}.")
    name = measure_name(measure) or next(iter(section.runs))
    if name not in section.runs:
        raise InputError(f"The surveys have no measure {measure!r}.{hint(name, section.runs)}")
    first, other = section.runs[name][0], section.runs[name][found[0]]
    if not (step := spacing_of(first)) or not len(other.wear):
        raise InputError("A survey has too few readings, so nothing can be correlated with it.")
    reach = max_shift or np.ptp(first.position) / 4
    shifts = np.linspace(-reach, reach, 2 * int(min(np.ceil(4 * reach / step), 400)) + 1)
    profile = Profiles([other], np.array([spacing_of(other)]))
    longest = GAP_IN_SPACINGS * profile.spacing
    shifted = (profile.at(first.position - shift, longest)[0][0] for shift in shifts)
    values = [pearson(first.wear, wear) for wear in shifted]
    return pd.Series(values, pd.Index(shifts, name="shift"), name="correlation")


def _one_section(surveys: pd.DataFrame, annual_mgt: float | None) -> SectionSurveys:
    if "section" in surveys and surveys["section"].nunique() > 1:
        raise InputError(
            f"The table holds {surveys['section'].nunique()} sections. Pass the rows of one, or "
            "use assess_wear for them all."
        )
    section = split(readings_of(surveys), annual_mgt)
    refuse_misdated(section)
    return section
