"""Forecasts beside the truth, for metros whose simulator shares no code with the package."""

import runpy
from pathlib import Path

import pandas as pd

from railmaint import files, wear

SIMULATOR = runpy.run_path(str(Path(__file__).parents[2] / "data" / "examples" / "make_metro.py"))


def workbook(seed, folder, **options):
    """The path of a metro's workbook, and the year in which each rail is truly due."""
    sheets, due = SIMULATOR["metro"](seed, **options)
    SIMULATOR["write"](sheets, path := Path(folder) / f"metro{seed}.xlsx")
    return path, pd.Series(due)


def year(dates):
    return 2000 + (dates - pd.Timestamp("2000")).dt.days / 365.25


def scored(path, due):
    """A row for each rail. `error` is a share of the life left, for rails due within 15 years."""
    result = wear.assess_wear(files.read("wear", path))
    sections = result.sections.set_index("section").loc[due.index]
    left = due - year(sections["last_survey"])
    logged = result.works[result.works["source"].str.contains("works log")]
    table = pd.DataFrame({"left": left, "error": (year(sections["first_date"]) - due) / left})
    return table.assign(
        error=table["error"].fillna(float("inf")).where(left < 15),
        late=year(sections["first_date_low"]) > due,
        worked=table.index.isin(logged["section"]),
        caution=result.cautions.groupby("section")["kind"].agg(lambda kinds: sorted({*kinds})),
    )


def summary(rails):
    due = rails.dropna(subset="error")
    return {
        "rails due": len(due),
        "median error": due["error"].abs().median(),
        "worked rails within 20 %": (due.loc[due["worked"], "error"].abs() < 0.2).mean(),
        "early dates late": due["late"].mean(),
        "rails with a caution": rails["caution"].notna().mean(),
    }
