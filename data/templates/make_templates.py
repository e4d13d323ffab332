"""Write a blank spreadsheet for each kind of record. It needs openpyxl, a development tool."""

from pathlib import Path
from typing import NamedTuple

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.worksheet.datavalidation import DataValidation
from openpyxl.worksheet.worksheet import Worksheet

TEXT, DATE = "@", "yyyy-mm-dd"


class Column(NamedTuple):
    heading: str
    needed: str
    meaning: str
    number_format: str = "General"
    choices: str = ""


SECTION = Column("Section", "If several", "The name of the curve or stretch of track.", TEXT)
RAIL = Column("Rail", "If both", "Which of the two rails it is.", TEXT, "left,right,high,low")
COUNT = Column("Count", "No", "How many rails the row stands for. Fill it in every row or in none.")
SURVEYS = [
    SECTION,
    RAIL,
    Column("Date", "This or the tonnage", "The day of the survey.", DATE),
    Column("Cumulative MGT", "This or the date", "Million gross tons carried up to the survey."),
    Column("Position (m)", "Yes", "The place along the track. You may write km, ft or mile for m."),
    Column("Head wear (mm)", "This or side wear", "Height lost. You may write in for mm."),
    Column("Side wear (mm)", "This or head wear", "Width lost at the gauge face."),
]
CURVE = Column("Curve", "Yes", "The curve or section, named as in the surveys.", TEXT)
CLASS = Column("Class", "For limits by class", "The class of track.", TEXT)
LIMITS = [
    Column("Head limit (mm)", "No", "The head wear at which the rail is renewed."),
    Column("Side limit (mm)", "No", "The same for side wear."),
    Column("Combined limit (mm)", "No", "The same for their sum."),
]
REGISTER = [
    CURVE,
    RAIL._replace(needed="No", meaning="Blank if the row is true of both rails."),
    Column("Length (m)", "No", "The length of rail to renew."),
    Column("Radius (m)", "For the wear equation", "Or head the column Degree of curve."),
    CLASS,
    Column("Steel", "No", "The grade of the present rail, such as R260.", TEXT),
    Column("Lubricated", "No", "Whether it is lubricated now.", TEXT, "yes,no"),
    Column("Annual MGT", "No", "Million gross tons that it carries in a year."),
    Column("Laid", "No", "The day on which the present rail was laid.", DATE),
    Column("Cant (mm)", "No", "The applied cant."),
    Column("Speed (km/h)", "No", "The usual speed of trains."),
]
WORKS = [
    Column("Date", "Yes", "The day of the work.", DATE),
    CURVE,
    Column("Rail", "No", "Blank means both.", TEXT, "left,right,high,low,both"),
    Column(
        "Work",
        "Yes",
        "What was done.",
        TEXT,
        "renewed,transposed,turned,ground,milled,lubricator fitted,lubricator removed",
    ),
    Column("From (m)", "No", "The start of the stretch, if it was not the whole rail."),
    Column("To (m)", "No", "Its end. You may write km, ft or mile for m."),
    Column("Depth (mm)", "No", "The height that grinding or milling took off."),
]
TEMPLATES = {
    "wear": {"Surveys": SURVEYS},
    "register": {"Register": REGISTER},
    "class_limits": {"Limits": [CLASS._replace(needed="Yes"), *LIMITS]},
    "works": {"Works": WORKS},
    "failures": {
        "Lifetimes": [
            Column("Cumulative MGT", "Yes", "Million gross tons carried until failure, or so far."),
            Column("Failed", "Yes", "No for a rail that is still sound.", TEXT, "yes,no"),
            Column("Entry MGT", "No", "The tonnage that it had carried when the records began."),
            COUNT,
        ],
        "By date": [
            Column("Rail ID", "No", "The name of the rail.", TEXT),
            Column("Install date", "Yes", "The day on which it was laid.", DATE),
            Column("Failure date", "If it failed", "Blank for a rail that is still sound.", DATE),
            Column("Annual MGT", "Yes", "Million gross tons that it carries in a year."),
        ],
        "Intervals": [
            Column("MGT from", "Yes", "The tonnage at the last inspection that found it sound."),
            Column("MGT to", "If it failed", "The tonnage at the one that found it failed."),
            COUNT,
        ],
        "Histories": [
            Column("Segment", "Yes", "The name of a length of rail that is repaired.", TEXT),
            Column("Cumulative MGT", "Yes", "Million gross tons carried since it was new."),
            Column(
                "Event",
                "Yes",
                "pm is preventive work; end closes the record.",
                TEXT,
                "failure,pm,end",
            ),
        ],
    },
    "condition": {
        "Inspections": [
            Column("Block", "Yes", "The name of the length of track that is graded.", TEXT),
            Column("Year", "This or the date", "The year of the inspection."),
            Column("Date", "This or the year", "The day of the inspection.", DATE),
            Column(
                "State", "This or the index", "A whole number, highest for the best; or a word."
            ),
            Column("Index", "This or the state", "A score such as CTR, highest for the best."),
            Column("Track class", "No", "Blocks of one class deteriorate alike.", TEXT),
            Column("Length (km)", "No", "The length of the block. Once for a block is enough."),
        ]
    },
    "costs": {
        "Costs": [
            Column("State", "Yes", "A state of the inspections. Every state needs an action."),
            Column("Action", "Yes", "The name of work that is allowed in that state.", TEXT),
            Column("Cost per km", "Yes", "In any one currency."),
            Column("To state", "No", "The state after the work. Blank leaves it as it is."),
            Column("Track class", "No", "Blank means every class.", TEXT),
        ]
    },
    "renewal": {
        "Lives": [
            SECTION._replace(needed="Yes"),
            RAIL,
            Column("Length (km)", "Yes", "The length of rail to renew."),
            Column("Remaining life (years)", "A life", "What is left of today's rail."),
            Column("Remaining life (MGT)", "A life", "The same, in million gross tons."),
            Column("Life (years)", "A life", "The whole life of a new rail at this place."),
            Column("Life (MGT)", "A life", "The same, in million gross tons."),
            Column("Annual MGT", "With MGT", "Million gross tons that it carries in a year."),
        ],
        "Surveys": [*SURVEYS, Column("Length (km)", "No", "If it is not the surveyed length.")],
    },
}


def style_header(sheet: Worksheet, row: int) -> None:
    for cell in sheet[row]:
        cell.font, cell.fill = Font(bold=True), PatternFill("solid", fgColor="DDE6F0")


def add_form(book: Workbook, title: str, columns: list[Column]) -> None:
    sheet = book.create_sheet(title)
    sheet.append([column.heading for column in columns])
    style_header(sheet, 1)
    sheet.freeze_panes = "A2"
    for cell, column in zip(sheet[1], columns, strict=True):
        letter = cell.column_letter
        sheet.column_dimensions[letter].width = max(len(column.heading) + 4, 14)
        sheet.column_dimensions[letter].number_format = column.number_format
        if column.choices:
            choices = DataValidation("list", formula1=f'"{column.choices}"', allow_blank=True)
            choices.add(f"{letter}2:{letter}1048576")
            sheet.add_data_validation(choices)


def add_guide(book: Workbook, kind: str, forms: dict[str, list[Column]]) -> None:
    sheet = book.create_sheet("Guide")
    which = "one of the other sheets" if len(forms) > 1 else "the other sheet"
    sheet.append([f"Fill in {which}, a record in each row. Leave unneeded columns blank."])
    sheet.append([f"To see how it is read, run: railmaint check {kind} FILE"])
    sheet.append([])
    # A lone sheet needs no naming, and its name beside a heading could pass for a table's header.
    shown = slice(len(forms) == 1, None)
    sheet.append(["Sheet", "Heading", "Needed", "Meaning"][shown])
    style_header(sheet, 4)
    for title, columns in forms.items():
        for column in columns:
            sheet.append([title, column.heading, column.needed, column.meaning][shown])
            sheet.cell(sheet.max_row, sheet.max_column).alignment = Alignment(wrap_text=True)
    for letter, width in zip("ABCD", (14, 24, 20, 75)[shown], strict=False):
        sheet.column_dimensions[letter].width = width


def main(folder: Path) -> None:
    for kind, forms in TEMPLATES.items():
        book = Workbook()
        book.remove(book.active)
        book.properties.creator = "railmaint"
        for title, columns in forms.items():
            add_form(book, title, columns)
        add_guide(book, kind, forms)
        book.save(folder / f"{kind}.xlsx")


if __name__ == "__main__":
    main(Path(__file__).parent)
