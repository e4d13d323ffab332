"""Write layouts/: small simulated records, each kept in several ways beside its tidy twin.

It needs openpyxl, a development tool.
"""

import gzip
import zipfile
from fractions import Fraction
from pathlib import Path

import numpy as np
import pandas as pd
from openpyxl import Workbook

TITLE = "Simulated data"
DATES = ["2019-04-16", "2020-05-21", "2021-04-27", "2022-06-14", "2023-05-23", "2024-04-30"]
ANNUAL_MGT = 30
NEW_HEIGHT, NEW_WIDTH = 172, 72  # mm
GRADES = ["Very poor", "Poor", "Fair", "Good", "Excellent"]
LAST_DAY = pd.Timestamp("2024-12-31")


def save(path: Path, table: pd.DataFrame, above: str = "") -> None:
    lines = table.to_csv(index=False, lineterminator="\n")
    path.write_text(f"{TITLE}\n{above}{lines}", encoding="utf-8", newline="")


def surveys(rng: np.random.Generator) -> pd.DataFrame:
    """Hand-gauge readings at five points of two curves. Wear grows in step with tonnage."""
    mm_per_mgt = {("high", "head"): 0.025, ("high", "side"): 0.045}
    mm_per_mgt |= {("low", "head"): 0.032, ("low", "side"): 0.006}
    rows = []
    for curve, start, sharpness in (("C1", 12_900, 1.0), ("C2", 15_950, 0.7)):
        for (rail, measure), rate in mm_per_mgt.items():
            rates = rate * sharpness * rng.uniform(0.85, 1.15, 5)
            for date in DATES:
                days = (pd.Timestamp(date) - pd.Timestamp(DATES[0])).days
                mgt = round(60 + ANNUAL_MGT * days / 365.25)
                wear = np.abs(rates * mgt + rng.normal(0, 0.1, 5)).round(1)
                rows += [
                    (curve, rail, measure, date, mgt, start + 50 * at, wear[at]) for at in range(5)
                ]
    names = ["curve", "rail", "measure", "date", "mgt", "position", "wear"]
    return pd.DataFrame(rows, columns=names)


def write_merged_headers(path: Path, table: pd.DataFrame) -> None:
    """Two rows of headings, km and m apart, and each curve and date in one merged cell."""
    keys = ["curve", "date", "mgt", "position"]
    wide = table.pivot(index=keys, columns=["rail", "measure"], values="wear")
    book = Workbook()
    sheet = book.active
    sheet.append([TITLE])
    sheet.append(["Curve", "Date", "MGT", "Chainage", None, "High rail", None, "Low rail", None])
    sheet.append([None, None, None, "km", "m", *["Vertical (mm)", "Side (mm)"] * 2])
    for (curve, date, mgt, position), wear in wide.iterrows():
        sheet.append([curve, pd.Timestamp(date).date(), mgt, *divmod(position, 1000), *wear])
    for cells in ("A2:A3", "B2:B3", "C2:C3", "D2:E2", "F2:G2", "H2:I2"):
        sheet.merge_cells(cells)
    for letter, height in (("A", 5 * len(DATES)), ("B", 5), ("C", 5)):
        for top in range(4, 4 + len(wide), height):
            sheet.merge_cells(f"{letter}{top}:{letter}{top + height - 1}")
    for letter in "BFGHI":
        sheet.column_dimensions[letter].width = 14
    book.save(path)


def write_curves(folder: Path, table: pd.DataFrame) -> None:
    """Both rails and both measures."""
    names = {"position": "position (m)", "wear": "wear (mm)"}
    tidy = table.assign(section=table["curve"] + " / " + table["rail"], site=table["curve"])
    order = ["section", "date", "position", "wear", "mgt", "measure", "site"]
    save(folder / "wear_curves_tidy.csv", tidy[order].rename(columns=names))
    write_merged_headers(folder / "wear_merged_headers.xlsx", table)
    keys = ["curve", "rail", "date", "mgt", "position"]
    sizes = table.pivot(index=keys, columns="measure", values="wear").reset_index()
    sizes["Rail height (mm)"] = (NEW_HEIGHT - sizes.pop("head")).round(1)
    sizes["Head width (mm)"] = (NEW_WIDTH - sizes.pop("side")).round(1)
    save(folder / "wear_remaining_size.csv", sizes.rename(columns=names))


def write_rail(folder: Path, table: pd.DataFrame) -> None:
    """One measure of one rail."""
    rail = table.query("curve == 'C1' and rail == 'high' and measure == 'side'")
    rail = rail.rename(columns={"position": "Chainage (m)", "wear": "Wear (mm)"})
    readings = ["Chainage (m)", "Wear (mm)"]
    save(folder / "wear_rail_tidy.csv", rail[["date", *readings, "mgt"]])
    save(folder / "wear_by_tonnage.csv", rail[["mgt", *readings]])
    packed = gzip.compress((folder / "wear_rail_tidy.csv").read_bytes(), mtime=0)
    (folder / "wear_packed.csv.gz").write_bytes(packed)

    wide = rail.pivot(index="Chainage (m)", columns="date", values="Wear (mm)")
    tonnages = ",".join(map(str, rail.groupby("date")["mgt"].first()))
    save(folder / "wear_by_date.csv", wide.add_suffix(" (mm)").reset_index(), f"MGT,{tonnages}\n")

    book = Workbook()
    book.remove(book.active)
    (folder / "wear_by_file").mkdir(exist_ok=True)
    with zipfile.ZipFile(folder / "wear_archive.zip", "w") as archive:
        for number, ((date, mgt), survey) in enumerate(rail.groupby(["date", "mgt"]), 1):
            path = folder / "wear_by_file" / f"{date}.csv"
            save(path, survey[readings], f"MGT,{mgt}\n")
            archive.writestr(zipfile.ZipInfo(path.name), path.read_bytes())
            sheet = book.create_sheet(f"Survey {number}")
            above = [[TITLE], ["Survey date", pd.Timestamp(date).date()], ["MGT", mgt], []]
            for row in [*above, readings, *survey[readings].to_numpy().tolist()]:
                sheet.append(row)
            sheet.column_dimensions["A"].width = sheet.column_dimensions["B"].width = 14
    book.save(folder / "wear_by_sheet.xlsx")

    # The same rail read in thirty-seconds of an inch, at points two chains apart.
    chains = 8 * 80 + 76 + (rail["Chainage (m)"] - 12_900) // 25
    inches = [Fraction(round(wear / 25.4 * 32), 32) for wear in rail["Wear (mm)"]]
    tidy = {"position (mile)": chains / 80, "wear (in)": list(map(float, inches))}
    save(folder / "wear_imperial_tidy.csv", rail[["date", "mgt"]].assign(**tidy))
    kept = {"Miles": chains // 80, "Chains": chains % 80, "Wear (in)": list(map(str, inches))}
    save(folder / "wear_miles_and_fractions.csv", rail[["date", "mgt"]].assign(**kept))


def write_condition(folder: Path, rng: np.random.Generator) -> None:
    """Thirty blocks, each of which loses a state in a year with the chance 0.3."""
    years = range(2018, 2025)
    falls = np.cumsum(rng.random((30, len(years))) < 0.3, axis=1)
    states = np.maximum(rng.integers(4, 6, (30, 1)) - falls, 1)
    blocks = pd.Index([f"B{number:02}" for number in range(1, 31)], name="block")
    wide = pd.DataFrame(states, blocks, pd.Index(years, name="year"))
    tidy = wide.stack().rename("state").reset_index()
    save(folder / "condition_tidy.csv", tidy)
    save(folder / "condition_by_year.csv", wide.map(lambda state: GRADES[state - 1]).reset_index())
    letters = tidy.assign(grade=tidy["state"].map(lambda state: "EDCBA"[state - 1]))
    letters["block"] = letters["block"].mask(letters["block"].duplicated())
    save(folder / "condition_letters.csv", letters.drop(columns="state"))


def write_failures(folder: Path, rng: np.random.Generator) -> None:
    """Sixty rails with Weibull lives of shape 2.5 and scale 400 MGT, watched to the last day."""
    laid = pd.Timestamp("2004-01-01") + pd.to_timedelta(rng.integers(0, 4500, 60), "D")
    traffic = rng.choice([20, 25, 30], 60)
    days = np.round(400 * rng.weibull(2.5, 60) / traffic * 365.25)
    broke = pd.Series(laid + pd.to_timedelta(days, "D"))
    failed = broke <= LAST_DAY
    mgt = (broke.clip(upper=LAST_DAY) - laid).dt.days / 365.25 * traffic
    save(folder / "failures_tidy.csv", pd.DataFrame({"mgt": mgt.round(6), "failed": failed * 1}))
    log = {"Rail ID": [f"R{number:02}" for number in range(1, 61)], "Install date": laid}
    log |= {"Failure date": broke.where(failed), "Annual MGT": traffic}
    save(folder / "failures_by_date.csv", pd.DataFrame(log))


def main(folder: Path) -> None:
    rng = np.random.default_rng(0)
    table = surveys(rng)
    write_curves(folder, table)
    write_rail(folder, table)
    write_condition(folder, rng)
    write_failures(folder, rng)


if __name__ == "__main__":
    main(Path(__file__).with_name("layouts"))
