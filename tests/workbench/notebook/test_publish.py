"""Figures and tables for an article."""

import re
import shutil
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from railmaint.workbench._latex import latex_table

AWKWARD = [r"\input{x} 50% & $a_1^2$ #~", "[C12] --x", "*β ≥ λ₂ <b>|", "two\n\nlines"]
CELL = f"""
import matplotlib.pyplot as plt, pandas as pd
fig, ax = plt.subplots()
ax.plot([0, 1]); ax.set(xlabel="Traffic (MGT)", title="Wear rises")
run.figure(fig, "one", alt="A line", mark="Simulated data")
fig, axes = plt.subplots(1, 2)
axes[0].set_title("Left"); axes[1].set_title("Right"); fig.suptitle("Both differ")
run.figure(fig, "two", alt="Two panels")
frame = pd.DataFrame({{"a_b": {AWKWARD!r}, "x": [-1 / 3, 2, 3, 4]}})
run.table(frame, "Costs & lives", digits={{"x": ".2f"}})
run.table(frame, "Costs & lives")
run.table(frame, "Shown", name="saved")
run.save("saved", frame[:1])
"""
needs_latex = pytest.mark.skipif(not shutil.which("pdflatex"), reason="install pdflatex")


def compiled(body, folder):
    """The text of the PDF that pdfLaTeX makes."""
    preamble = r"\documentclass{article}\usepackage{booktabs,graphicx}\begin{document}"
    (folder / "article.tex").write_text(f"{preamble}\n{body}\n\\end{{document}}", encoding="utf-8")
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "article"], cwd=folder, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")[-1500:]
    return subprocess.check_output(["pdftotext", "article.pdf", "-"], cwd=folder, text=True)


def test_figures_have_real_text_a_columns_width_their_mark_and_no_title(cli, notebook):
    assert cli("run", notebook(CELL), "--publish", "--out", "o")[0] == 0
    one, two = (
        Path(f"o/figures/{name}.svg").read_text(encoding="utf-8") for name in ("one", "two")
    )
    assert ">Traffic (MGT)</text>" in one and ">Simulated data</text>" in one and ">Left<" in two
    assert "Wear rises" not in one and "Both differ" not in two
    points = [float(re.search(r'width="([\d.]+)pt"', svg)[1]) for svg in (one, two)]
    assert [round(width / 72 * 25.4) for width in points] == [90, 190]
    assert Path("o/figures/one.txt").read_text() == "Wear rises. A line. Simulated data.\n"
    assert b"/Type3" not in Path("o/figures/one.pdf").read_bytes()

    names = {path.stem for path in Path("o/tables").glob("*.tex")}
    assert names == {"costs_lives", "costs_lives_2", "saved_shown"}
    assert len(pd.read_csv("o/tables/saved.csv")) == 1
    assert pd.read_csv("o/tables/costs_lives.csv")["x"][0] == pytest.approx(-1 / 3)
    assert "$-$0.33" in Path("o/tables/costs_lives.tex").read_text(encoding="utf-8")


def test_there_is_nothing_to_publish_from_results_alone(cli, notebook):
    status, _, error = cli("run", notebook(), "--publish", "--results-only")
    assert status == 2 and "nothing to publish" in error


@needs_latex
def test_a_users_text_stays_text(tmp_path):
    table = latex_table(pd.DataFrame({"a&b": AWKWARD}), AWKWARD[0], 3, "t")
    text = compiled(table, tmp_path)
    assert all(words in text for words in [r"\input{x} 50% &", "[C12] --x", "*β", "two lines"])


@needs_latex
@pytest.mark.slow
def test_all_that_the_papers_publish_compiles(cli, tmp_path):
    assert cli("reproduce", "--publish", "--out", "o")[0] == 0
    tables, figures = (
        sorted(Path().glob(f"o/*/{files}")) for files in ("tables/*.tex", "figures/*.pdf")
    )
    assert len(figures) == len(list(Path().glob("o/*/figures/*.png"))) and tables
    parts = [rf"\input{{{path}}}" for path in tables] + [
        rf"\includegraphics{{{path}}}" for path in figures
    ]
    assert "Simulated data" in compiled("\n\\clearpage\n".join(parts), tmp_path)
