"""A program written against any release still finds every name, flag, parameter and column."""

import ast
import json
from pathlib import Path

import pytest

from . import surface

PINNED = {
    release: json.loads((Path(__file__).parent / release / "surface.json").read_text("utf-8"))
    for release in surface.RELEASES
}
# The simulator's noise is calibrated to the statistics that the slides print.
CORRECTED_DEFAULTS = {("0.1.0", "curve_forecasts"): {"noise_sd_in", "calibration_sd_in"}}
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")


def pinned(part):
    """Each release, with each name that it has in this part of its surface."""
    return [(release, name) for release in PINNED for name in PINNED[release][part]]


def broken_calls(before, now):
    """The ways in which a call that fits the arguments `before` could fail or change `now`."""
    current = {name: (place, kind, default) for place, (name, kind, default) in enumerate(now)}
    for place, (name, kind, default) in enumerate(before):
        if name not in current:
            yield f"{name} is gone"
            continue
        new_place, new_kind, new_default = current.pop(name)
        if new_kind not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} is passed in another way"
        if kind in POSITIONAL and new_place != place:
            yield f"{name} has moved"
        if default is not None and new_default != default:
            yield f"{name} has another default"
    for name, (_, kind, default) in current.items():
        if default is None and not kind.startswith("VAR_"):
            yield f"{name} is new and has no default"


def test_the_comparison_sees_each_kind_of_break():
    before = [["a", "POSITIONAL_OR_KEYWORD", None], ["b", "POSITIONAL_OR_KEYWORD", "1"]]
    assert not list(broken_calls(before, [*before, ["c", "KEYWORD_ONLY", "0"]]))
    assert list(
        broken_calls(before, [["c", "POSITIONAL_ONLY", None], ["b", "KEYWORD_ONLY", "2"]])
    ) == [
        "a is gone",
        "b is passed in another way",
        "b has another default",
        "c is new and has no default",
    ]
    assert list(broken_calls(before, before[::-1])) == ["a has moved", "b has moved"]


@pytest.mark.parametrize("release", PINNED)
def test_names_and_signatures_hold(release):
    names = surface.names()
    assert [name for name in PINNED[release]["names"] if name not in names] == []
    faults = [
        f"{name}: {fault}"
        for name, arguments in PINNED[release]["names"].items()
        if arguments is not None
        for fault in broken_calls(arguments, names[name])
    ]
    assert faults == []


@pytest.mark.parametrize(("release", "command"), pinned("flags"))
def test_flags_hold(release, command):
    assert set(PINNED[release]["flags"][command]) <= set(surface.flags(command))


@pytest.mark.parametrize(("release", "name"), pinned("parameters"))
def test_parameters_and_their_defaults_hold(release, name):
    (path,) = surface.ROOT.glob(f"notebooks/*/{name}.ipynb")
    before, now = PINNED[release]["parameters"][name], surface.parameters(path)
    assert set(before) <= set(now)
    changed = {key for key in before if ast.literal_eval(now[key]) != ast.literal_eval(before[key])}
    assert changed <= CORRECTED_DEFAULTS.get((release, name), set())


@pytest.mark.parametrize(("release", "name"), pinned("outputs"))
def test_columns_results_and_claim_ids_hold(release, name, run_notebook):
    before = PINNED[release]["outputs"][name]
    now = surface.outputs(run_notebook(name, full=bool(before["claims"])))
    assert set(before["results"]) - set(now["results"]) == set()
    assert set(before["claims"]) - set(now["claims"]) == set()
    for table, columns in before["tables"].items():
        assert now["tables"][table][: len(columns)] == columns, f"new columns of {table} go last"


@pytest.mark.parametrize("release", PINNED)
def test_the_columns_of_claims_csv_hold(release, reproduced):
    before = PINNED[release]["claims.csv"]
    assert surface.header(reproduced / "claims.csv")[: len(before)] == before
