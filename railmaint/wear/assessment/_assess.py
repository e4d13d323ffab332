"""The whole job for a table of many sections: align, forecast, rank and check."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._arguments import not_negative, positive
from railmaint._display import Summarised
from railmaint._inputs import Read, Table
from railmaint.wear._life import check_stretch
from railmaint.wear._readings import readings_of, rows_by_section
from railmaint.wear.alignment._align import check_max_shift
from railmaint.wear.alignment._section import align_section
from railmaint.wear.assessment._back_tests import back_test_cautions, back_tests, scores_of
from railmaint.wear.assessment._cautions import cautions_of
from railmaint.wear.assessment._headline import Style, by_urgency, opening, summarise
from railmaint.wear.assessment._known import add_known
from railmaint.wear.assessment._section import Section
from railmaint.wear.assessment._steps import add_forecasts, add_lives, add_screening, add_surveys
from railmaint.wear.assessment._tables import known_tables, stacked_tables, summaries
from railmaint.wear.assessment._words import Caution, Units
from railmaint.wear.forecast._model import WearModel, check_method


@dataclass(frozen=True, eq=False, repr=False)
class WearAssessment(Summarised):
    """Every section's results. Get one from `assess_wear`.

    Each table starts with the column `section`. The manual's page on wear lists the other columns.

    Attributes
    ----------
    limit : float
        The limit of the measure that governs the most urgent section.
    sections : DataFrame
        A row for each section, the most urgent first. Its dates are those of its
        `governing_measure`. Its `problem` says why it has no life, and is otherwise empty.
    shifts, aligned, forecast, life, renewals, outliers : DataFrame
        The tables of `align`, `fit_wear` and `rail_life`, stacked for all sections and measures.
    back_test : DataFrame
        The table of `back_test`, for a sample of the sections.
    models : dict of str to WearModel
        For each section that has one, the model of its governing measure.
    limits : dict of str to float
        The limit of each measure that has one: the lowest, if sections differ.
    measures : DataFrame
        A row for each section and measure: its limit, its dates and the spread of its rates.
    measure_models : dict of str to dict
        For each section, each measure's `WearModel`.
    cautions : DataFrame
        What was set aside, assumed or not forecast, and could bring a date forward: section,
        measure, kind, detail. `section` is empty where a caution is true of all.
    limit_assumed : bool
        Whether neither an argument nor a table gave a limit.
    register, works : DataFrame
        What is known of each section, with its limits, and each section's works and laying.

    Examples
    --------
    >>> surveys = pd.DataFrame({"mgt": [0, 30, 60], "position": 0, "wear": [5, 10, 15]})
    >>> result = assess_wear(surveys, limit=14, ahead_mgt=30, position_unit="m")
    >>> result.cautions["kind"].tolist()
    ['over the limit', 'few surveys']
    """

    limit: float
    sections: pd.DataFrame
    shifts: pd.DataFrame
    aligned: pd.DataFrame
    forecast: pd.DataFrame
    life: pd.DataFrame
    renewals: pd.DataFrame
    outliers: pd.DataFrame
    back_test: pd.DataFrame
    models: dict[str, WearModel]
    limits: dict[str, float] = field(default_factory=dict)
    measures: pd.DataFrame = field(default_factory=pd.DataFrame)
    measure_models: dict[str, dict[str, WearModel]] = field(default_factory=dict)
    cautions: pd.DataFrame = field(default_factory=lambda: pd.DataFrame(columns=Caution._fields))
    _units: Units = field(default_factory=Units)
    limit_assumed: bool = False
    register: pd.DataFrame = field(default_factory=pd.DataFrame)
    works: pd.DataFrame = field(default_factory=pd.DataFrame)

    def headline(self, *, escape: Callable[[str], str] | None = None) -> str:
        """The finding in words: where a reading is over the limit, the first date, and `warnings`.

        Parameters
        ----------
        escape : callable, optional
            Makes a user's text safe in Markdown, as `railmaint.workbench.plain` does. With it the
            headline is Markdown, and without it plain text.
        """
        warnings = "\n".join(f"- {warning}" for warning in self.warnings(escape=escape))
        first = self._opening(escape)
        return f"{first} Take care:\n\n{warnings}" if warnings else first

    def warnings(self, *, escape: Callable[[str], str] | None = None) -> list[str]:
        """The `cautions` in a few sentences for each kind, the gravest first.

        Parameters
        ----------
        escape : callable, optional
            As for `headline`.
        """
        return summarise(self.cautions, Style(escape))

    @property
    def scores(self) -> pd.DataFrame:
        """The rmse, bias and coverage of each measure and method, over all back-tests."""
        return scores_of(self.back_test)

    def _opening(self, escape: Callable[[str], str] | None) -> str:
        return opening(self.sections, self.limit_assumed, self._units, Style(escape))

    _rows_shown = 10

    def _headline(self) -> str:
        return " ".join([self._opening(None), *self.warnings(), "Intervals are at 90 %."])

    def _summary(self) -> pd.DataFrame:
        dates = ["first_date", "first_date_low", "first_date_high"]
        columns = ["section", "status", "governing_measure", "limit", *dates, "first_mgt"]
        return self.sections[[*columns, "over_limit_readings"]]


def position_unit_of(assessment: WearAssessment) -> str:
    return assessment._units.position


def limits_of(assessment: WearAssessment, section: str) -> dict[str, float]:
    """The limit of each of a section's measures that has one."""
    rows = assessment.measures[assessment.measures["section"] == section].dropna(subset="limit")
    return dict(zip(rows["measure"], rows["limit"], strict=True))


def assess_wear(
    surveys: Read | pd.DataFrame,
    *,
    limit: float | None = None,
    ahead_mgt: float = 100.0,
    annual_mgt: float | None = None,
    method: str = "pooled",
    stretch: Sequence[float] | None = None,
    max_shift: float | None = None,
    progress: Callable[[int, int], None] | None = None,
    limits: Mapping[str, float] | None = None,
    side_weight: float = 1.0,
    position_unit: str = "",
    wear_unit: str = "",
    register: Read | pd.DataFrame | None = None,
    class_limits: Read | pd.DataFrame | None = None,
    works: Read | pd.DataFrame | None = None,
) -> WearAssessment:
    """Forecast when each section's rail reaches a limit of wear, and say what could make it sooner.

    This runs `align`, `fit_wear`, `rail_life`, `speeding_up` and `back_test`. The measures of one
    rail share one alignment, and `pooled` fits all the sections of a measure together. A rail is
    due when its first measure is. A section that cannot be forecast does not stop the others.

    Parameters
    ----------
    surveys : Records or DataFrame
        What `files.read` returns, which brings its units and any of the three tables below. Or a
        table with the columns `position` and `wear`, and `date`, cumulative `mgt` or both. It may
        have `section`, `measure`, `site` and limits. Without dates, lives are in MGT only. Messages
        name a row by its label in the index.
    limit : float, optional
        The wear at which rail is replaced, for every measure that `limits` does not name. Both
        win over limits in the tables. With none, 11/16 in is assumed, as in Palese (2018).
    ahead_mgt : float
        How far past the last survey the table `forecast` looks, in MGT.
    annual_mgt : float, optional
        Future traffic, in MGT a year. By default it is the register's, or the past average.
    method : {"pooled", "least_squares", "arima"}
        See `fit_wear`.
    stretch : (float, float), optional
        The positions that lives refer to. See `rail_life`.
    max_shift : float, optional
        The largest shift to seek, in the unit of position. See `align`.
    progress : callable, optional
        Called as `progress(done, total)` while the work goes on.
    limits : dict of str to float, optional
        A limit for each measure, such as ``{"head": 14, "side": 18, "combined": 25}``.
    side_weight : float
        Combined wear is head + `side_weight` × side. It is forecast only if `limits` names it.
    position_unit, wear_unit : str, optional
        The names of the units, for the headline. An assumed limit needs "mm" (the default) or "in".
    register : Records or DataFrame, optional
        A row for each curve or rail: `section`, and any of `rail`, `length_km`, `track_class`,
        `annual_mgt`, the date `installed`, and limits such as `head_limit`.
    class_limits : Records or DataFrame, optional
        For each `track_class`, any of `head_limit`, `side_limit`, `combined_limit` and `limit`.
    works : Records or DataFrame, optional
        The works log: `date`, `work`, and any of `section`, `rail`, `position`, `position_to` and
        `depth`. The manual's page on wear says what each work does to a forecast.

    Returns
    -------
    WearAssessment

    Examples
    --------
    >>> years = np.arange(5)
    >>> dates = pd.date_range("2020-01-01", periods=5, freq="365D")
    >>> rail = pd.DataFrame({"date": dates, "mgt": 30 * years, "position": 250})
    >>> head = rail.assign(measure="head", wear=2 + 1.01 * years)
    >>> side = rail.assign(measure="side", wear=1 + 2.02 * years)
    >>> limits = {"head": 14, "side": 18, "combined": 25}
    >>> result = assess_wear(pd.concat([head, side]), limits=limits, ahead_mgt=100)
    >>> result.sections.loc[0, "governing_measure"], result.sections.loc[0, "first_date"].year
    ('combined', 2027)
    """
    positive(annual_mgt=annual_mgt, side_weight=side_weight)
    check_method(method)
    not_negative(ahead_mgt=ahead_mgt)
    check_stretch(stretch)
    check_max_shift(max_shift)
    tables = {"register": register, "class_limits": class_limits, "works": works}
    if not isinstance(surveys, pd.DataFrame):
        tables = {n: getattr(surveys, n, None) if t is None else t for n, t in tables.items()}
    table, _, *stated = Table.of(surveys, "the surveys")
    readings = readings_of(table)
    if not np.isfinite(readings.wear).any():
        raise InputError("There is no wear reading: the table is empty, or every one is blank.")
    groups = dict(rows_by_section(table))
    sections = {name: Section(name, _site(table, rows) or name) for name, rows in groups.items()}
    units = Units(position_unit or stated[0], wear_unit or stated[1])
    known = add_known(
        sections, table, readings.measures, units, limit, limits, annual_mgt, **tables
    )
    report = progress or (lambda done, total: None)
    total = 2 * len(sections) + 1
    report(0, total)
    # Each step goes through all the sections before the next begins, which is the faster order.
    for name, rows in groups.items():
        add_surveys(sections[name], readings.take(rows), side_weight, known.past_traffic[name])
    for done, section in enumerate(sections.values(), start=1):
        if section.surveys:
            section.aligned = align_section(section.surveys, max_shift=max_shift)
        report(done, total)
    for section in sections.values():
        add_screening(section, known.other_rail.get(section.name), side_weight, annual_mgt)
    add_forecasts(list(sections.values()), method)
    for section in sections.values():
        add_lives(section, stretch)
    report(total - 1, total)

    summary, measures = summaries(list(sections.values()))
    summary = by_urgency(summary)
    ranked = [sections[name] for name in summary["section"]]
    tested = back_tests(ranked, readings.measures)
    given = {"traffic_given": annual_mgt is not None, "aligning": max_shift != 0}
    cautions = [each for section in ranked for each in cautions_of(section, known.units, **given)]
    cautions += [*back_test_cautions(tested, method, known.lowest), *known.cautions]
    models = {s.name: {n: m.model for n, m in s.measures.items() if m.model} for s in ranked}
    models = {name: models[name] for name in sections if models[name]}
    governing = dict(zip(summary["section"], summary["governing_measure"], strict=True))
    order = measures["section"].map({name: rank for rank, name in enumerate(governing)})
    result = WearAssessment(
        limit=ranked[0].limits.get(
            summary["governing_measure"][0], next(iter(known.lowest.values()))
        ),
        sections=summary,
        **stacked_tables(list(sections.values()), ahead_mgt),
        back_test=tested,
        models={n: own.get(governing[n], next(iter(own.values()))) for n, own in models.items()},
        limits=known.lowest,
        measures=measures.iloc[order.argsort(kind="stable")].reset_index(drop=True),
        measure_models=models,
        cautions=pd.DataFrame(cautions, columns=Caution._fields),
        _units=known.units,
        limit_assumed=known.limit_assumed,
        **known_tables(list(sections.values())),
    )
    report(total, total)
    return result


def _site(surveys: pd.DataFrame, rows: np.ndarray) -> str:
    """The first site that a section's rows name, if any."""
    if "site" not in surveys:
        return ""
    sites = surveys["site"].array
    return next((str(sites[row]) for row in rows if pd.notna(sites[row])), "")
