"""Surveys counted from the other end are turned round or flagged, and no others are."""

import numpy as np
import pytest

from railmaint.wear import align, assess_wear

from ..track import gauged, renewed, track


def mirrored(curve, surveys):
    table = curve.surveys
    chosen = table["mgt"].isin(curve.mgt[surveys])
    return table.assign(position=table["position"].mask(chosen, 800 - table["position"]))


def turned(table):
    return np.flatnonzero(align(table).shifts["status"] == "turned round").tolist()


@pytest.mark.parametrize("survey", [0, 3, 5, 7])
def test_a_survey_from_the_other_end_is_turned_round(survey):
    curve = track(survey)
    table = curve.surveys.copy()
    table.loc[table["mgt"] == curve.mgt[survey], "position"] = 800 - table["position"]
    found, expected = align(table), align(curve.surveys).surface
    assert np.flatnonzero(found.shifts["status"] == "turned round").tolist() == [survey]
    true = curve.truth(found.surface.position, curve.mgt[survey])
    # A first survey that was turned sets the positions only to within the run's overhang.
    assert np.nanstd(found.surface.wear[survey] - true) < (0.25 if survey else 0.4)
    assert len(found.surface.position) == pytest.approx(len(expected.position), abs=3)


@pytest.mark.parametrize("noise", [0.03, 0.2])
def test_a_symmetric_curve_is_not_turned(noise):
    for seed in range(4):
        curve = track(seed, variation=0, texture=0, noise=noise)
        assert "turned round" not in set(align(curve.surveys).shifts["status"])


def test_gauge_points_counted_from_the_other_end_are_flagged_and_not_moved():
    wear = np.outer(range(2, 8), [0.4, 1.2, 1.0, 0.8, 0.6, 0.3])
    wear[-1] = wear[-1, ::-1].copy()
    result = assess_wear(gauged(wear), limit=14, ahead_mgt=0)
    assert list(result.shifts["status"]) == ["reference"] + ["as read"] * 4 + ["doubtful"]
    assert list(result.aligned["wear"]) == list(wear.ravel())
    assert "2020-01-01 seems to count from the other end" in result.headline()


@pytest.mark.parametrize("surveys", [[1, 3, 5, 7], [5, 6, 7], [0, 1], [2, 3, 6]], ids=str)
def test_several_surveys_from_the_other_end_are_turned_round(surveys):
    for seed in range(4):
        assert turned(mirrored(track(seed), surveys)) == surveys


@pytest.mark.parametrize("ends", [(-np.inf, np.inf), (250, 450)])
@pytest.mark.parametrize("survey", [0, 2, 4])
def test_a_survey_before_a_renewal_is_turned_round_and_no_other_is(survey, ends):
    for seed in range(4):
        assert turned(mirrored(renewed(track(seed), 5, *ends), [survey])) == [survey]


def test_a_reversal_that_is_not_noticed_on_a_nearly_symmetric_curve_makes_no_date_late():
    for seed in range(8):
        curve = track(seed, variation=0.02, texture=0.02)
        right, found = (
            assess_wear(table, limit=15, ahead_mgt=0)
            for table in (curve.surveys, mirrored(curve, [7]))
        )
        late = found.sections["first_mgt"][0] > 1.1 * right.sections["first_mgt"][0]
        assert not late or "other end" in found.headline()


def test_quiet_readings_beside_a_gap_are_not_taken_for_wild_ones():
    curve = track(0, variation=0, texture=0, noise=0.01, gaps=0)
    table = curve.surveys
    lost = (table["mgt"] == curve.mgt[4]) & table["position"].between(735, 790)
    found = align(table[~lost]).shifts
    assert found["correlation"].min() > 0.999
