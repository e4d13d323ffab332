"""Seeded property tests: a date is right, or its headline says why it cannot be trusted."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest

from railmaint.wear import assess_wear

from ..track import renewed, track

LIMIT, ANNUAL = 14.0, 30.0
SPACINGS = ["one point", "even", "uneven", "slipping", "many"]
FAULTS = ["none", "missed", "renewal", "wear", "date", "mgt", "position"]


class Case(NamedTuple):
    surveys: pd.DataFrame
    due: pd.Timestamp
    last_survey: pd.Timestamp
    worst_position: float


def mistyped(rng, value):
    """A slipped decimal point, a wrong digit, or a lost or added leading one."""
    return rng.choice(
        [value * 10, value / 10, value + 10, value % 10 / 2, value + rng.integers(3, 7)]
    )


def gauge_case(seed, spacing, fault):
    """Steady wear at gauge points, one of which is faster, with at most one kind of fault."""
    rng = np.random.default_rng([seed, SPACINGS.index(spacing), FAULTS.index(fault)])
    points = {"one point": 1, "many": rng.integers(20, 50)}.get(spacing, rng.integers(2, 9))
    steps = rng.uniform(5, 80, points).round() if spacing == "uneven" else np.full(points, 25.0)
    position, visits = np.cumsum(steps), rng.integers(4, 10)
    years = np.cumsum(rng.uniform(0.6, 1.4, visits))
    rate = rng.uniform(0.3, 0.7, points)
    rate[rng.integers(points)] = rng.uniform(0.7, 1.0)
    rate *= rng.uniform(7, 12) / years[-1] / rate.max()
    age = np.tile(years[:, None], points)
    if fault == "renewal":
        first = rng.integers(2, visits)
        rate *= years[-1] / years[first - 1]
        age[first:] -= rng.uniform(years[first - 1], years[first])
    wear = 0.5 + rate * age
    left = (LIMIT - wear[-1]) / rate
    step = rng.choice([0.01, 0.1, 0.5, 1.0])
    wear = np.round((wear + rng.normal(0, rng.choice([0.05, 0.2]), wear.shape)) / step) * step
    if fault == "missed":
        wear[rng.random(wear.shape) < 0.15] = np.nan
        wear[rng.integers(1, visits) :, rate.argmax()] = np.nan
        wear[0, rate.argmax()] = np.round((0.5 + rate.max() * years[0]) / step) * step
    dates = pd.Timestamp("2010") + pd.to_timedelta(np.rint(365 * years), "D")
    slip = rng.uniform(-2, 2, wear.shape).round(1) * (spacing == "slipping")
    table = pd.DataFrame(
        {
            "date": dates.repeat(points),
            "mgt": np.rint(ANNUAL * years).repeat(points),
            "position": (position + slip).ravel(),
            "wear": wear.ravel(),
        }
    )
    # Half the mistakes are made where they matter most: at the fastest point.
    point = rate.argmax() if rng.random() < 0.5 else rng.integers(points)
    row = rng.integers(visits) * points + point
    if fault == "date":
        table.loc[row, "date"] += pd.DateOffset(years=int(rng.choice([-10, -1, 1, 10])))
    elif fault in table:
        table.loc[row, fault] = mistyped(rng, table.loc[row, fault])
    due = dates[-1] + pd.Timedelta(days=365 * left.min())
    return Case(table.dropna(), due, dates[-1], position[left.argmin()])


def outcome(case, **options):
    """ "right", "warned", "late" or "early", and the assessment.

    A date is right if it is out by under a fifth of the life left plus half a year, or if the true
    date lies within half a year of its 90 % interval.
    """
    result = assess_wear(case.surveys, limit=LIMIT, ahead_mgt=0, **options)
    row, margin = result.sections.iloc[0], pd.Timedelta(days=183)
    never = pd.Timestamp("2250")
    date, high = (
        never if pd.isna(row[end]) else row[end] for end in ("first_date", "first_date_high")
    )
    close = abs(date - case.due) <= (case.due - case.last_survey) / 5 + margin
    if close or row["first_date_low"] - margin <= case.due <= high + margin:
        return "right", result
    # A back-test that happens to go badly is no warning about the fault.
    if set(result.cautions["kind"]) - {"back-test"}:
        assert all(warning in result.headline() for warning in result.warnings())
        return "warned", result
    return "late" if date > case.due else "early", result


def check(spacing, fault, seeds):
    found = {seed: outcome(gauge_case(seed, spacing, fault))[0] for seed in seeds}
    assert [seed for seed, word in found.items() if word == "late"] == []
    return list(found.values())


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("spacing", SPACINGS)
def test_no_date_is_quietly_late(spacing, fault):
    check(spacing, fault, range(2))


@pytest.mark.slow
@pytest.mark.parametrize("fault", FAULTS)
def test_no_date_is_quietly_late_and_most_are_right(fault):
    words = [word for spacing in SPACINGS for word in check(spacing, fault, range(2, 14))]
    assert words.count("right") >= len(words) / 2


@pytest.mark.slow
def test_sound_records_are_right_and_seldom_get_a_caution():
    found = [outcome(gauge_case(seed, each, "none")) for each in SPACINGS for seed in range(4)]
    assert {word for word, _ in found} == {"right"}
    assert sum(len(result.cautions) > 0 for _, result in found) <= len(found) / 4


@pytest.mark.parametrize("spacing", ["one point", "even", "uneven", "many"])
@pytest.mark.parametrize("fault", ["none", "missed", "wear"])
def test_the_aligned_table_holds_gauge_readings_and_nothing_else(spacing, fault):
    surveys = gauge_case(0, spacing, fault).surveys
    aligned = assess_wear(surveys, limit=LIMIT, ahead_mgt=0, method="least_squares").aligned
    columns = ["date", "position", "wear"]
    assert aligned[columns].to_numpy().tolist() == surveys[columns].to_numpy().tolist()


@pytest.mark.parametrize("seed", range(6))
def test_no_date_from_a_car_is_quietly_late(seed):
    """A hot spot, with lost samples, rounding, a renewal beside it and one mistyped value."""
    rng = np.random.default_rng(seed)
    curve = track(seed, hot_spot=0.5, spacing=rng.choice([2.5, 5]), gaps=0.15, surveys=6)
    curve = renewed(curve, 3, 480, 650) if seed % 2 else curve
    surveys = curve.surveys.round({"wear": int(rng.integers(2))})
    row = rng.integers(len(surveys))
    surveys.loc[row, "wear"] = mistyped(rng, surveys.loc[row, "wear"])
    x, last = np.arange(0, 800, 5), curve.mgt[-1]
    now = curve.truth(x, last)
    left = (LIMIT - now) / (curve.truth(x, last + 1) - now)
    last_survey = surveys["date"].max()
    due = last_survey + pd.Timedelta(days=365 * left.min() / 40)
    assert outcome(Case(surveys, due, last_survey, x[left.argmin()]))[0] in ("right", "warned")
