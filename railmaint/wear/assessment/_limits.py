"""Which limit applies to which measure of wear, and what was assumed to decide that."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from railmaint import InputError
from railmaint._arguments import positive
from railmaint._errors import hint
from railmaint.wear._readings import COMBINED, HEAD, LENGTHS, ONLY_MEASURE, SIDE, measure_name

# The limit of head and side wear in the case study of Palese (2018).
_USUAL_LIMIT_INCHES = 11 / 16
# No rail has a head that could lose this much.
_WHOLE_HEAD_INCHES = 2.0
_INCH = {"mm": 25.4, "in": 1.0, "inch": 1.0, "inches": 1.0}
_OTHER_NAMES = {"vertical": HEAD, "top": HEAD, "lateral": SIDE, "gauge": SIDE, "gage": SIDE}


class Limits(NamedTuple):
    """Each measure's limit, in `unit`, and sentences that say what was assumed or left out."""

    of: dict[str, float]
    unit: str
    assumed: bool
    notes: list[str]


def limits_for(
    measures: Sequence[str],
    limit: float | None,
    limits: Mapping[str, float] | None,
    unit: str,
    tabled: Mapping[str, float],
) -> Limits:
    """Give each measure its entry in `limits`, `limit`, its `tabled` limit, or the usual limit.

    The first of those that there is wins. The tabled limit of "wear" serves any length.
    """
    positive(limit=limit)
    named = _named_limits(measures, limits or {})
    notes = []
    if limit is None and not (named and list(measures) == [ONLY_MEASURE]):
        general = {name: tabled.get(ONLY_MEASURE) for name in measures if name in LENGTHS}
        own = {name: value for name, value in tabled.items() if name != ONLY_MEASURE}
        own = {_known_names(measures).get(name.casefold(), name): own[name] for name in own}
        named = {name: value for name, value in general.items() if value} | own | named
    if assumed := limit is None and not named:
        if not unit:
            notes.append("Wear is assumed to be in mm: set wear_unit.")
        unit = unit or "mm"
        if unit.lower() not in _INCH:
            raise InputError(f"wear_unit is {unit!r}, not mm or in, so give a limit in that unit.")
        usual = _USUAL_LIMIT_INCHES * _INCH[unit.lower()]
        named = {name: usual for name in measures if name in LENGTHS or len(measures) == 1}
        notes.insert(0, "The limit is taken as 11/16 in, or 17.46 mm: set limit or limits.")
    elif limit is None and list(measures) == [ONLY_MEASURE] and ONLY_MEASURE not in named:
        lowest = min(named, key=named.__getitem__)
        named = {ONLY_MEASURE: named[lowest]}
        notes.append(
            f"The surveys do not say which wear they measure, so the lowest of the limits, that "
            f"of {lowest}, is assumed: set limit, or add a measure column."
        )
    of = {name: found for name in measures if (found := named.get(name, limit)) is not None}
    if COMBINED in named and {HEAD, SIDE} <= {*measures}:
        of[COMBINED] = named[COMBINED]
    if not of:
        raise InputError(
            f"No limit applies to the measures in the surveys: {', '.join(measures)}. Name them "
            "in limits. Combined wear needs readings of both head and side."
        )
    inches = [
        value for name, value in of.items() if name in LENGTHS and _INCH.get(unit.lower()) == 1
    ]
    if max(inches, default=0) > _WHOLE_HEAD_INCHES:
        notes.append(
            f"The wear is in inches, so the limit is taken as {max(inches):g} in. That is more "
            "than a rail's head. If it is in mm, the date is far too late: give it in inches."
        )
    if unlimited := [name for name in measures if name not in of]:
        notes.append(f"No limit is set for {_listed(unlimited)}, so no date rests on it.")
    if unread := [name for name in named if name not in of]:
        notes.append(f"The surveys have no readings for the limit of {_listed(unread)}.")
    shared = [name for name in of if name not in named]
    if len(shared) > 1:
        notes.append(f"One limit is taken for {_listed(shared)}: set limits if theirs differ.")
    return Limits(of, unit, assumed, notes)


def _known_names(measures: Sequence[str]) -> dict[str, str]:
    return _OTHER_NAMES | {name.casefold(): name for name in (*measures, HEAD, SIDE, COMBINED)}


def _named_limits(measures: Sequence[str], limits: Mapping[str, float]) -> dict[str, float]:
    known, named = _known_names(measures), {}
    for key, value in limits.items():
        name = known.get(measure_name(key).casefold())
        if name is None:
            raise InputError(
                f"limits names no measure {key!r}.{hint(key, dict.fromkeys(known.values()))}"
            )
        try:
            named[name] = float(value)
        except (TypeError, ValueError):
            raise InputError(f"The limit of {name} must be a number, not {value!r}.") from None
        positive(**{f"limits: {name}": named[name]})
    return named


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
