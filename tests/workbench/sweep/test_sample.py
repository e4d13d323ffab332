"""Random draws, and the ranking of inputs, against distributions and indices that are known."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from railmaint import InputError
from railmaint.workbench._parameters import declared
from railmaint.workbench.sweep import _plots
from railmaint.workbench.sweep._sample import draw
from railmaint.workbench.sweep._sensitivity import first_order

PARAMETERS = declared(
    "a: float = 0\nb: float = 0\nc: float = 0\nword: str = ''\n"
    "share: float = 0.5  # Range: (0, 1]\nyears: int = 2  # Range: [1, 4]"
)


def drawn(sample, draws=512, seed=0):
    return pd.DataFrame(draw(sample, PARAMETERS, draws, seed)[0], dtype=object)


@pytest.mark.parametrize(
    ("text", "cdf"),
    [
        ("uniform(-1, 3)", lambda x: (x + 1) / 4),
        ("normal(5,2)", lambda x: stats.norm.cdf((x - 5) / 2)),
        ("lognormal(1, 0.5)", lambda x: stats.norm.cdf((np.log(x) - 1) / 0.5)),
        ("Log-Uniform(0.1, 1e3)", lambda x: (np.log10(x) + 1) / 4),
        ("triangular(0, 1, 4)", lambda x: np.where(x < 1, x**2 / 4, 1 - (4 - x) ** 2 / 12)),
        (stats.expon(scale=2), lambda x: 1 - np.exp(-x / 2)),
    ],
)
def test_each_slice_of_a_distribution_gets_one_draw(text, cdf):
    slices = np.floor(256 * cdf(drawn({"a": text}, 256)["a"].to_numpy(float)))
    assert sorted(slices) == list(range(256))


def test_a_range_cuts_a_distribution_and_says_so():
    points, (note,) = draw({"share": "normal(1, 0.2)"}, PARAMETERS, 256, 0)
    values = np.array([point["share"] for point in points])
    assert values.min() > 0 and values.max() < 1 and "cuts off 50 %" in note
    assert values.mean() == pytest.approx(1 - 0.2 * np.sqrt(2 / np.pi), abs=0.002)
    assert draw({"share": "uniform(0, 1)"}, PARAMETERS, 8, 0)[1] == []


def test_choices_and_whole_numbers():
    table = drawn({"word": "choice(007, 'a b')", "years": "uniform(0.5, 8.5)"}, 64)
    assert table["word"].value_counts().to_dict() == {"007": 32, "a b": 32}
    assert table["years"].value_counts().to_dict() == dict.fromkeys([1, 2, 3, 4], 16)


def test_more_draws_begin_with_the_earlier_ones_whatever_the_order_of_the_names():
    few = drawn({"a": "uniform(0,1)", "b": "normal(0,1)"}, 10)
    assert drawn({"b": "normal(0,1)", "a": "uniform(0,1)"}, 50)[:10][["a", "b"]].equals(few)
    assert not drawn({"a": "uniform(0,1)", "b": "normal(0,1)"}, 10, seed=1).equals(few)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a", "gauss(0,1)", "Write one of: uniform"),
        ("a", "0.5", "not a distribution"),
        ("a", "uniform(2,1)", r"Write uniform\(low, high\)"),
        ("a", "normal(1)", "cannot be drawn"),
        ("a", "normal(1,nan)", "cannot be drawn"),
        ("a", "loguniform(0,1)", "cannot be drawn"),
        ("a", "choice()", "cannot be drawn"),
        ("share", "uniform(2,3)", "lies outside its range"),
        ("share", "choice(0.5,7)", "must lie in"),
        ("shar", "uniform(0,1)", "Did you mean share"),
    ],
)
def test_a_bad_distribution_is_refused(name, text, message):
    with pytest.raises(InputError, match=message):
        drawn({name: text})


G_PARTS = 1 / (3 * (1 + np.array([0, 1, 9])) ** 2)
KNOWN = {
    "Ishigami": (
        "uniform(-3.14159265, 3.14159265)",
        lambda a, b, c: np.sin(a) + 7 * np.sin(b) ** 2 + 0.1 * c**4 * np.sin(a),
        [0.3139, 0.4424, 0],
    ),
    "Sobol's g": (
        "uniform(0, 1)",
        lambda a, b, c: abs(4 * a - 2) * (abs(4 * b - 2) + 1) * (abs(4 * c - 2) + 9),
        G_PARTS / (np.prod(1 + G_PARTS) - 1),
    ),
    "a square and a line": ("normal(0, 1)", lambda a, b, c: a**2 + b, [2 / 3, 1 / 3, 0]),
    "only together": ("uniform(-1, 1)", lambda a, b, c: a * b, [0, 0, 0]),
    "yes or no": ("uniform(0, 1)", lambda a, b, c: (a > 0.5) & (b > 0.5), [1 / 3, 1 / 3, 0]),
}


@pytest.mark.parametrize("name", KNOWN)
def test_known_indices_are_found_at_512_draws(name):
    law, function, expected = KNOWN[name]
    inside = []
    for seed in range(5):
        inputs = drawn(dict.fromkeys("abc", law), seed=seed)
        results = pd.DataFrame({"y": function(*inputs.to_numpy(float).T)}, dtype=float)
        found = first_order(inputs, results).set_index("parameter").loc[list("abc")]
        assert found["share"].tolist() == pytest.approx(expected, abs=0.08)
        inside += list((found["low"] <= expected) & (found["high"] >= expected))
    assert np.mean(inside) >= 0.8


def test_a_choice_is_ranked_and_a_constant_or_a_tiny_sample_is_not():
    inputs = drawn({"word": "choice(x,y,z,w)", "a": "uniform(0,1)"})
    levels = inputs["word"].map({"x": 0, "y": 1, "z": 1, "w": 0})
    results = pd.DataFrame({"y": levels + inputs["a"].astype(float), "constant": 1.0}, dtype=float)
    found = first_order(inputs, results)
    assert found[["result", "parameter"]].to_numpy().tolist() == [["y", "word"], ["y", "a"]]
    assert found["share"].tolist() == pytest.approx([0.75, 0.25], abs=0.01)
    assert first_order(inputs[:8], results[:8]).empty


@pytest.mark.parametrize("columns", [1, 2, 3])
def test_listed_points_that_form_no_grid_get_no_line(columns):
    inputs = drawn(dict.fromkeys("abc"[:columns], "uniform(0,1)"), 12)
    (chart,) = _plots.charts(inputs, pd.DataFrame({"y": inputs["a"]}), is_listed=True)
    assert [line.get_linestyle() for ax in chart.figure.axes for line in ax.lines] == [
        "None"
    ] * columns


def test_a_sampled_sweep_reports_spread_shares_ranks_and_failures(cli, notebook):
    cell = "assert rate < 9\nrun.results(y=(rate - 5) ** 2, high=rate > 5, word=label, gone=None)"
    words = ["sweep", notebook(cell), "--results-only", "--out", "out", "--publish"]
    words += ["--sample", "rate=uniform(-10,10)", "--sample", "label=choice(<b>,$x_1$)"]
    status, printed, _ = cli(*words, "--draws", 16)
    assert status == 1 and "cuts off 50 %" in printed
    assert "16 already finished" not in (printed := cli(*words, "--draws", 32)[1])
    failed = (pd.read_csv("out/sweep.csv")["status"] == "failed").to_numpy()
    assert f"{16 - failed[:16].sum()} already finished" in printed
    ranked = pd.read_csv("out/sensitivity.csv")
    assert list(ranked) == ["result", "parameter", "share", "low", "high"]
    assert (
        ranked.iloc[0][["result", "parameter"]].tolist() == ["y", "rate"]
        and ranked["share"][0] > 0.85
    )
    index = Path("out/index.html").read_text(encoding="utf-8")
    assert f"{failed.sum()} of the 32 draws failed" in index and "<b>" not in index
    shares = pd.read_csv("out/tables/shares.csv").set_index(["Result", "Value"])["Share"]
    assert shares["high", "no"] == 16 / (32 - failed.sum()) and shares["gone", "no value"] == 1
    assert Path("out/figures/y.pdf").is_file()

    assert cli(*words[:5], "--grid", "rate=1,2")[0] == 0
    assert not Path("out/sensitivity.csv").exists() and not Path("out/figures/y.pdf").exists()


def test_equal_draws_run_once_and_each_counts(cli, notebook):
    notebook("run.results(y=steps)")
    Path("s.yaml").write_text(
        "notebook: toy.ipynb\nsample: {steps: [1, 1, 1, 2]}\ndraws: 16\nseed: 3"
    )
    assert cli("sweep", "s.yaml", "--results-only", "--out", "out")[0] == 0
    assert pd.read_csv("out/sweep.csv")["y"].value_counts().to_dict() == {1: 12, 2: 4}
    assert len(list(Path("out").glob("point-*"))) == 2
