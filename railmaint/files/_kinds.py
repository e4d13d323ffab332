"""The kinds of file: their layouts, their columns, and the other names that people give them."""

from dataclasses import dataclass, field, replace


@dataclass(frozen=True, eq=False)
class Layout:
    """One set of columns. Each group in `required` needs one of its members.

    `loose_names` are vague headings, which count only where nothing better is present. A
    `derived` layout is turned into one of the others, and is used only where none of those fits.
    """

    name: str
    columns: tuple[str, ...]
    required: tuple[tuple[str, ...], ...]
    loose_names: dict[str, str] = field(default_factory=dict)
    derived: bool = False

    def needs(self, name: str) -> bool:
        return any(name in group for group in self.required)

    @property
    def is_companion(self) -> bool:
        """Whether it tells what a railway knows of the rails that it surveys."""
        return self.name in ("register", "limits", "works")

    @property
    def has_surveys(self) -> bool:
        """Whether its rows are readings, each made at some time."""
        return self.needs("year") and any(map(self.needs, READINGS))


_AGE = "age, life, lifetime, time, service life, months in service, years in service, عمر"
SURVIVAL_HEADINGS = (
    "censored, suspended, survived, in service, still in service, intact, sound, not failed"
)
"""Under these, yes means that the rail has not failed."""
_OUTCOME = f"event, status, outcome, failures, وضعیت, {SURVIVAL_HEADINGS}"
_UNIT = "id, unit, system, asset, rail, rail id, block, section"
_EVENT = "type, status, action, نوع"
_STRETCH = "line, track, curve, curve id, rail, rail id, side, خط, قوس, ریل"
_LIVES = ("remaining_years", "remaining_mgt", "due_year", "life_years", "life_mgt")
STAYS = tuple(f"p{state}" for state in range(2, 101))
"""The columns for the chance of staying in each state. An index from 1 to 100 would need all."""
LIMITS = ("head_limit", "side_limit", "combined_limit", "limit")
_FACTS = (
    *("length_km", "radius_m", "degree", "track_class", "steel", "lubricated", "annual_mgt"),
    *("installed", "cant_mm", "speed_kmh", *LIMITS),
)
_PLACES = {
    "section": "curve, curve id, line, track, site, خط, قوس",
    "rail": "rails, side, leg, rail side, rail position, which rail, ریل",
}
_CLASS = "category, track category, line class, curve class"
_SURVEYS = Layout(
    "surveys",
    (
        *("section", "date", "position", "wear", "mgt", "measure", "site"),
        *("track", "year", "month", "day", "position_to", "offset", "unit", "annual_mgt", "run"),
        *("highest_wear", *LIMITS),
    ),
    (("date", "year", "mgt"), ("position",), ("wear",)),
    {
        "section": _STRETCH,
        "position": "distance, location, station, فاصله",
        "wear": "value, reading, loss",
        "measure": "type, parameter, direction, variable, measurement, measurement type",
    },
)
LAYOUTS = {
    "failures": (
        Layout(
            "lifetimes",
            ("mgt", "failed", "entry_mgt", "count", "installed_mgt", "annual_mgt"),
            (("mgt",), ("failed",)),
            {"mgt": _AGE, "failed": _OUTCOME, "count": "n"},
        ),
        Layout(
            "intervals",
            ("mgt_from", "mgt_to", "count", "failed", "segment"),
            (("mgt_from",), ("mgt_to",)),
            {
                "mgt_from": "from, start, lower, left, از",
                "mgt_to": "to, end, stop, upper, right, تا",
                "count": "n, failures",
                "failed": _OUTCOME.replace("failures", "type, censor, censoring, censoring type"),
                "segment": _UNIT,
            },
        ),
        Layout(
            "histories",
            ("segment", "mgt", "event", "annual_mgt", "count", "entry_mgt"),
            (("segment",), ("mgt",), ("event",)),
            {"segment": _UNIT, "mgt": _AGE, "event": _EVENT, "count": "n"},
        ),
        Layout(
            "failures alone",
            ("mgt", "entry_mgt", "count", "defect", "failure_date", "installed_mgt", "annual_mgt"),
            (("mgt",),),
            {"mgt": _AGE},
            derived=True,
        ),
        Layout(
            "dated lifetimes",
            (
                *("segment", "installed", "failure_date", "date"),
                *("failed", "defect", "count", "annual_mgt"),
            ),
            (("installed",), ("failure_date", "date"), ("failed", "failure_date", "defect")),
            {
                "segment": "id, rail, rail id, asset",
                "date": "end date, removed, removal date, date removed, last seen, "
                "last inspected, last inspection, last inspection date, observed until",
                "failed": _OUTCOME,
            },
            derived=True,
        ),
        Layout(
            "dated histories",
            ("segment", "date", "event", "installed", "annual_mgt", "count"),
            (("segment",), ("date",), ("event",)),
            {"segment": _UNIT, "date": "event date, year", "event": _EVENT},
            derived=True,
        ),
    ),
    "condition": (
        Layout(
            "inspections",
            ("block", "year", "date", "state", "index", "track_class", "length_km", "track"),
            (("block",), ("year", "date"), ("state", "index")),
            {
                "block": "id, unit, asset, segment, segment id, section, section id, قطعه",
                "year": "financial year, fiscal year, fy",
                "state": "condition, rating, grade",
                "index": "score",
                "track": "line, rail, side",
            },
        ),
    ),
    "wear": (_SURVEYS,),
    "costs": (
        Layout(
            "costs",
            ("state", "action", "cost", "to_state", "track_class"),
            (("state",), ("action",), ("cost",)),
            {"state": "from state, from, condition", "to_state": "to"},
        ),
    ),
    "renewal": (
        replace(_SURVEYS, columns=(*_SURVEYS.columns, "length_km")),
        Layout(
            "lives",
            (
                *("section", "length_km", *_LIVES, "installed_year", "annual_mgt", "site", "mgt"),
                *("age_years", "track", "position", "position_to", "as_of"),
            ),
            (("section",), ("length_km", "position_to"), _LIVES),
            {"section": f"{_STRETCH}, id, name, segment, block"},
            derived=True,
        ),
    ),
    "register": (
        Layout(
            "register",
            ("section", "track", "rail", "position", "position_to", *_FACTS),
            (("section",), _FACTS),
            _PLACES | {"track_class": _CLASS, "steel": "grade", "annual_mgt": "mgt, traffic"},
        ),
    ),
    "class_limits": (
        Layout(
            "limits",
            ("track_class", "measure", *LIMITS),
            (("track_class", "measure"), LIMITS),
            {"track_class": _CLASS},
        ),
    ),
    "works": (
        Layout(
            "works",
            ("date", "section", "track", "rail", "work", "position", "position_to", "depth"),
            (("date",), ("work",)),
            _PLACES
            | {
                "date": "work date, date of work, date done, done on, completed, date completed",
                "work": "type, event, description",
            },
        ),
    ),
    "stay": (
        Layout(
            "chances of staying",
            ("track_class", "terrain", "traffic", *STAYS),
            (("track_class",), ("p2",)),
            {"track_class": "k, name"},
        ),
    ),
    "ages": (
        Layout(
            "states by age",
            ("track_class", "age_years", "state"),
            (("age_years",), ("state",)),
            {"track_class": "k", "age_years": "track age", "state": "condition"},
        ),
    ),
    "spending": (
        Layout(
            "yearly spending",
            ("year", "length_km", "mgt", "annual_mgt", "spending"),
            (("year",), ("length_km",), ("mgt", "annual_mgt"), ("spending",)),
            {"year": "financial year, fiscal year, fy", "length_km": "track length, track, km"},
        ),
    ),
}
KINDS = tuple(LAYOUTS)
NEEDED = {
    "failures": "mgt and failed; or mgt_from and mgt_to; or segment, mgt and event; or the dates "
    "installed and failure_date",
    "condition": "block, year or date, and state or index; or block and a column for each year",
    "wear": "date or mgt, position and wear; or position and a column for each survey's date",
    "costs": "state, action and cost",
    "renewal": "date, position and wear; or section, length_km and a life such as remaining_years",
    "register": "a curve or section, and something of it, such as its radius or its date of laying",
    "class_limits": "a class, and a limit such as head_limit",
    "works": "date and work",
    "stay": "track_class, and p2 up to the best state, such as p5",
    "ages": "age_years and state",
    "spending": "year, length_km, mgt and cost",
}


def _each(pattern: str, choices: str) -> str:
    """The pattern with each of the choices in place of its *."""
    return ", ".join(pattern.replace("*", choice) for choice in choices.split(", "))


_LAID = "install, installed, installation, laid, laying, commissioned, renewed"
_BROKE = "failure, failed, fail, break, broken, defect, found, detected, fracture, incident"
_LEFT = "remaining, remaining life, life remaining, life left, residual life, rul"
_LIFE = "life, lifetime, rail life, service life, expected life, new life, new rail life"
SYNONYMS = {
    "mgt": "tonnage, traffic, cumulative mgt, cum mgt, accumulated mgt, total mgt, age mgt, "
    "cumulative tonnage, accumulated tonnage, cumulative traffic, million gross tons, "
    "million gross tonnes, تناژ, تناژ عبوری, بار عبوری, ترافیک",
    "annual_mgt": "mgtpa, emgtpa, mgty, تناژ سالانه, ترافیک سالانه",
    "installed_mgt": _each(
        "mgt at *, mgt when *, * mgt, tonnage at *",
        "install, installed, installation, laying, laid",
    ),
    "failed": "failure, fail, is failed, has failed, was it failed, broken, censored, "
    "is censored, suspended, خرابی, شکست",
    "defect": _each("*, * type, * code, * description", "defect, fault, flaw")
    + ", failure type, failure mode, failure cause",
    "entry_mgt": "entry, mgt entry, mgt at entry, entry tonnage, entry age",
    "count": "counts, quantity, qty, frequency, freq, number of rails, number of units, "
    "no of units, no of rails, تعداد",
    "mgt_from": "from mgt, mgt start, start mgt, start tonnage, mgt lower, lower mgt, tonnage from",
    "mgt_to": "to mgt, mgt end, end mgt, mgt stop, stop mgt, stop tonnage, end tonnage, "
    "mgt upper, upper mgt, tonnage to",
    "installed": _each("*, * date, date *, date of *, * on, * year, year *", _LAID)
    + ", in service date, in service since, تاریخ نصب, سال نصب",
    "failure_date": _each("* date, date *, date of *, * on, * year, year *, year of *", _BROKE)
    + ", تاریخ خرابی, تاریخ شکست",
    "segment": "segment id, segment no, segment name, seg, قطعه",
    "event": "event type, رویداد",
    "block": "block id, block no, block number, block name, بلاک, بلوک",
    "year": "yr, inspection year, survey year, سال",
    "month": "ماه",
    "day": "روز",
    "date": "survey date, inspection date, measurement date, run date, test date, date measured, "
    "measured on, inspected on, date time, timestamp, تاریخ, تاریخ بازرسی, تاریخ برداشت",
    "state": "condition state, وضعیت, حالت",
    "index": "ctr, ctr index, condition index, quality index, شاخص",
    "track_class": "class, کلاس, طبقه, کلاس خط, طبقه خط",
    "length_km": "length, block length, طول",
    "section": "section id, section name, قطعه, مقطع",
    "site": "site id, site name, site no",
    "track": "direction, route, subdivision, elr, rail side, rail position, which rail, leg",
    "position": "pos, chainage, milepost, mile post, mp, mileage, mile, miles, km, kp, pk, "
    "kilometre, kilometer, kilometrage, km post, stationing, کیلومتر, کیلومتراژ, موقعیت",
    "offset": "footage, yardage, plus",
    "wear": "rail wear, head wear, vertical wear, side wear, lateral wear, gauge wear, gage wear, "
    "gauge face wear, gage face wear, head loss, wear depth, سایش, سایش قائم, سایش جانبی",
    "measure": "wear type, type of wear, wear direction",
    "unit": "units, uom, wear unit",
    "action": "treatment, activity, maintenance action, intervention, اقدام, عملیات",
    "cost": "unit cost, cost per km, price, هزینه",
    "spending": "cost, costs, total cost, maintenance cost, spend, expenditure, هزینه",
    "to_state": "next state, new state, state after, resulting state, state to",
    "remaining_years": _each("* years, * yrs, * yr, * in years", _LEFT)
    + ", years left, years remaining, years to limit",
    "remaining_mgt": _each("* mgt, * in mgt", _LEFT) + ", mgt left, mgt remaining",
    "due_year": "due, year due, renewal year, replacement year, due date, date due, "
    "renewal date, replacement date",
    "life_years": _each("* years, * yrs, * yr, * in years", _LIFE),
    "life_mgt": _each("* mgt, * in mgt", _LIFE),
    "as_of": "as at, as of date, assessed, assessed on, date assessed, assessment date",
    "age_years": "age, rail age, age in years, rail age years, years in service",
    "installed_year": _each("*, * year, year *, year of *", _LAID),
    "radius_m": "radius, curve radius, radius of curve, r, شعاع",
    "degree": "degrees, degree of curve, degree of curvature, curve degree, doc",
    "steel": "steel grade, rail steel, rail grade, steel type, material",
    "lubricated": "lubrication, lubricator, lubricator fitted, is lubricated, greased",
    "cant_mm": "cant, applied cant, superelevation, دور",
    "speed_kmh": "speed, line speed, speed limit, speed mph, speed kph, سرعت",
    "work": "works, work done, work type, type of work, activity, action, treatment, operation, "
    "maintenance, intervention, عملیات",
    "depth": _each("* depth, depth of *", "cut, grinding, milling") + ", metal removed, removed",
}

LABELS = frozenset(
    {"segment", "block", "section", "track_class", "action", "site", "track", "terrain", "traffic"}
    | {"rail", "steel", "work"}
)
WORDS = frozenset({"failed", "event", "defect", "measure", "unit", "run", "lubricated"})
DATES = frozenset({"date", "installed", "failure_date", "as_of", "month", "day"})
_NAMES = frozenset(name for kind in LAYOUTS.values() for layout in kind for name in layout.columns)
NUMBERS = _NAMES - LABELS - WORDS - DATES
POSITIONS = frozenset({"position", "position_to", "offset"})
TONNAGES = frozenset({"mgt", "entry_mgt", "mgt_from", "mgt_to", "installed_mgt"})
READINGS = ("wear", "state", "index")
"""The columns of which a file may have one for each survey, rail or measure."""


def _spellings(meanings: dict[str, str]) -> dict[str, str]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


UNITS = _spellings(
    {
        "mm": "mm millimetre millimetres millimeter millimeters میلیمتر",
        "cm": "cm",
        "µm": "μm um micron microns",
        "m": "m metre metres meter meters متر",
        "km": "km kms kilometre kilometres kilometer kilometers کیلومتر",
        "in": "in inch inches",
        "thou": "thou mil mils",
        "ft": "ft foot feet",
        "yd": "yd yds yard yards",
        "chain": "ch chs chain chains",
        "mile": "mi mile miles",
        "mm²": "mm2",
        "%": "% percent",
        "mgt": "mgt mt",
        "kt": "kt",
        "t": "t ton tons tonne tonnes",
        "years": "years yrs",
        "months": "months",
        "weeks": "weeks",
        "days": "days",
        "hours": "hours hrs",
    }
)
METRES = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "yd": 0.9144, "chain": 20.1168, "mile": 1609.344}
IN_ONE = {  # how many of each other unit make one of ours
    "km": {unit: 1000 / metres for unit, metres in METRES.items()},
    "mgt": {"mgt": 1.0, "kt": 1e3, "t": 1e6},
    "years": {"years": 1.0, "months": 12.0, "weeks": 365.25 / 7, "days": 365.25},
}
POSITION_UNITS = ("m", "km", "ft", "mile")
WEAR_UNITS = ("mm", "in")

RAILS = _spellings(
    {
        "left": "left l lh lhs lt چپ",
        "right": "right r rh rhs rt راست",
        "high": "high hi",
        "low": "low lo",
        "outer": "outer outside خارجی",
        "inner": "inner inside داخلی",
    }
    | {point: point for point in ("north", "south", "east", "west")}
)
MEASURES = _spellings(
    {  # in a heading with several of these words, the first here decides: "head width"
        "area": "area",
        "width": "width عرض",
        "height": "height ارتفاع",
        "combined": "combined total equivalent",
        "corner": "corner 45",
        "side": "side sidewear sidecut lateral lat horizontal horiz gauge gage face gf جانبی",
        "head": "head headwear vertical vert top crown قائم عمودی",
    }
)
WORN_AS = {"head": "head", "side": "side", "height": "head", "width": "side"}
"""The wear that each of these measures shows."""
SIZES = ("height", "width")
"""The measures that give what remains of a rail, not what it has lost."""

HIJRI_MONTHS = "فروردین اردیبهشت خرداد تیر مرداد شهریور مهر ابان اذر دی بهمن اسفند"
