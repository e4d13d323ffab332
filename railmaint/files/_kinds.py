"""The kinds of file: their layouts, their columns, and the other names that people give them."""

from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """One set of columns. Each group in `required` needs one of its members."""

    name: str
    columns: tuple[str, ...]
    required: tuple[tuple[str, ...], ...]
    loose_names: dict[str, str] = field(default_factory=dict)
    """Vague headings, which count only where nothing better is present."""

    def wanted(self) -> str:
        return ", ".join(" or ".join(group) for group in self.required)

    def needs(self, name: str) -> bool:
        return any(name in group for group in self.required)


_AGE = "age, life, lifetime, time, عمر"
LAYOUTS = {
    "failures": (
        Layout(
            "lifetimes",
            ("mgt", "failed", "entry_mgt", "count"),
            (("mgt",), ("failed",)),
            {"mgt": _AGE, "failed": "event, status, outcome, failures, وضعیت", "count": "n"},
        ),
        Layout(
            "intervals",
            ("mgt_from", "mgt_to", "count"),
            (("mgt_from",), ("mgt_to",)),
            {
                "mgt_from": "from, start, lower, left, از",
                "mgt_to": "to, end, upper, right, تا",
                "count": "n, failures",
            },
        ),
        Layout(
            "histories",
            ("segment", "mgt", "event"),
            (("segment",), ("mgt",), ("event",)),
            {
                "segment": "id, unit, system, asset, rail, rail id, block, section",
                "mgt": _AGE,
                "event": "type, status, action, نوع",
            },
        ),
    ),
    "condition": (
        Layout(
            "inspections",
            ("block", "year", "date", "state", "index", "track_class", "length_km"),
            (("block",), ("year", "date"), ("state", "index")),
            {
                "block": "id, unit, asset, segment, segment id, section, section id, قطعه",
                "state": "condition, rating, grade",
                "index": "score",
            },
        ),
    ),
    "wear": (
        Layout(
            "surveys",
            ("section", "date", "position", "wear", "mgt"),
            (("date",), ("position",), ("wear",)),
            {
                "section": "line, track, curve, curve id, rail, rail id, side, خط, قوس, ریل",
                "position": "distance, location, station, فاصله",
                "wear": "value, reading, loss",
            },
        ),
    ),
    "costs": (
        Layout(
            "costs",
            ("state", "action", "cost", "to_state", "track_class"),
            (("state",), ("action",), ("cost",)),
            {"state": "from state, from, condition", "to_state": "to"},
        ),
    ),
}
_LIVES = ("remaining_years", "remaining_mgt", "due_year", "life_years", "life_mgt")
LAYOUTS["renewal"] = (
    *LAYOUTS["wear"],
    Layout(
        "lives",
        ("section", "length_km", *_LIVES, "installed_year", "annual_mgt", "site"),
        (("section",), ("length_km",), _LIVES),
    ),
)
KINDS = tuple(LAYOUTS)

SYNONYMS = {
    "mgt": "tonnage, traffic, cumulative mgt, cum mgt, accumulated mgt, total mgt, age mgt, "
    "cumulative tonnage, accumulated tonnage, cumulative traffic, million gross tons, "
    "million gross tonnes, تناژ, تناژ عبوری, بار عبوری, ترافیک",
    "failed": "failure, fail, is failed, has failed, broken, censored, is censored, suspended, "
    "خرابی, شکست",
    "entry_mgt": "entry, mgt entry, mgt at entry, entry tonnage, entry age",
    "count": "counts, quantity, qty, frequency, freq, number of rails, تعداد",
    "mgt_from": "from mgt, mgt start, start mgt, mgt lower, lower mgt, tonnage from",
    "mgt_to": "to mgt, mgt end, end mgt, mgt upper, upper mgt, tonnage to",
    "segment": "segment id, segment no, segment name, seg, قطعه",
    "event": "event type, رویداد",
    "block": "block id, block no, block number, block name, بلاک, بلوک",
    "year": "yr, inspection year, survey year, سال",
    "date": "survey date, inspection date, measurement date, run date, test date, date measured, "
    "measured on, inspected on, date time, timestamp, تاریخ, تاریخ بازرسی, تاریخ برداشت",
    "state": "condition state, وضعیت, حالت",
    "index": "ctr, ctr index, condition index, quality index, شاخص",
    "track_class": "class, کلاس, طبقه, کلاس خط, طبقه خط",
    "length_km": "length, block length, طول",
    "section": "section id, section name, قطعه, مقطع",
    "position": "pos, chainage, milepost, mile post, mp, mileage, mile, miles, km, kp, pk, "
    "kilometre, kilometer, kilometrage, km post, stationing, کیلومتر, کیلومتراژ, موقعیت",
    "wear": "rail wear, head wear, vertical wear, side wear, lateral wear, gauge wear, gage wear, "
    "gauge face wear, gage face wear, head loss, wear depth, سایش, سایش قائم, سایش جانبی",
    "action": "treatment, activity, maintenance action, intervention, اقدام, عملیات",
    "cost": "unit cost, cost per km, price, هزینه",
    "to_state": "next state, new state, state after, resulting state, state to",
} | dict.fromkeys((*_LIVES, "installed_year", "annual_mgt", "site"), "")

LABELS = frozenset({"segment", "block", "section", "track_class", "action", "site"})
WORDS = frozenset({"failed", "event"})
NUMBERS = frozenset(SYNONYMS) - LABELS - WORDS - {"date"}

UNITS = {
    spelling: unit
    for unit, spellings in {
        "mm": "mm millimetre millimetres millimeter millimeters میلیمتر",
        "cm": "cm",
        "m": "m metre metres meter meters متر",
        "km": "km kms kilometre kilometres kilometer kilometers کیلومتر",
        "in": "in inch inches",
        "ft": "ft foot feet",
        "yd": "yd yds yard yards",
        "mile": "mi mile miles",
        "mgt": "mgt mt",
        "t": "ton tons tonne tonnes",
    }.items()
    for spelling in spellings.split()
}
POSITION_UNITS = ("m", "km", "ft", "mile")
WEAR_UNITS = ("mm", "in")
