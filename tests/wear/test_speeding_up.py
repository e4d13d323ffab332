"""The test for speeding up, on a parabola, simulated curves and real records."""

import numpy as np
import pytest

from railmaint.wear import align, speeding_up

from .track import surface, track

MGT = np.arange(100, 301, 40.0)


def test_speeding_up_gives_a_parabola_s_ratio():
    found = speeding_up(surface(MGT, MGT**2))
    assert found.detected
    assert found.ratio == pytest.approx(250 / 150)
    assert np.isnan(speeding_up(surface(MGT[:3], MGT[:3] ** 2)).ratio)


@pytest.mark.parametrize(
    ("regime", "expected"),
    [({"change": 0.8}, True), ({"offset": 0.2, "gain": 0.02}, False), ({"change": -0.4}, False)],
)
def test_speeding_up_on_simulated_curves(regime, expected):
    found = [speeding_up(align(track(seed, **regime).surveys).surface) for seed in range(20)]
    assert sum(result.detected == expected for result in found) >= 19


@pytest.mark.parametrize(("name", "expected"), [("alloya", True), ("gaaslaser", False)])
def test_every_crack_speeds_up_and_no_laser_does(reference, name, expected):
    table = reference(name).set_axis(["wear", "unit", "time"], axis=1)
    paths = table.pivot(index="time", columns="unit", values="wear")
    assert speeding_up(surface(paths.index, paths)).detected == expected
    for _, path in table.groupby("unit"):
        assert speeding_up(surface(path["time"], path["wear"])).detected == expected
