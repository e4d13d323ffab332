"""Everything that is known of the sections beside their readings: facts, limits and works."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._inputs import Read, Table
from railmaint._words import first_few
from railmaint.wear._readings import ONLY_MEASURE
from railmaint.wear.assessment._limits import Limits, limits_for
from railmaint.wear.assessment._register import add_beside, add_class_limits, add_register
from railmaint.wear.assessment._section import Section
from railmaint.wear.assessment._words import Caution, Units
from railmaint.wear.assessment._works_log import add_laying, add_works


class Known(NamedTuple):
    """`lowest` is each measure's lowest limit. `past_traffic` serves surveys that have no `mgt`."""

    units: Units
    lowest: dict[str, float]
    limit_assumed: bool
    past_traffic: dict[str, float | None]
    other_rail: dict[str, Section]
    cautions: list[Caution]


def add_known(
    sections: dict[str, Section],
    surveys: pd.DataFrame,
    measures: Sequence[str],
    units: Units,
    limit: float | None,
    limits: Mapping[str, float] | None,
    annual_mgt: float | None,
    *,
    register: Read | pd.DataFrame | None,
    class_limits: Read | pd.DataFrame | None,
    works: Read | pd.DataFrame | None,
) -> Known:
    """Fill in the sections from the tables that there are. The register may add sections."""
    cautions: list[Caution] = []
    if register is not None:
        cautions += add_register(sections, Table.of(register, "the register"), units)
    add_beside(sections, surveys)
    if class_limits is not None:
        found = list(add_class_limits(sections, Table.of(class_limits, "the limits"), units))
        cautions += found if limit is None and not {*measures} <= {*(limits or ())} else []
    if works is not None:
        cautions += add_works(sections, Table.of(works, "the works log"), units)

    # A measure for which the tables give a rail no limit takes the lowest of the others'.
    tabled = pd.DataFrame([section.limits for section in sections.values()]).min().to_dict()
    chosen: dict[tuple, Limits] = {}
    lacking = []
    at_site = defaultdict(list)
    for section in sections.values():
        own = section.limits or tabled
        if ONLY_MEASURE not in own:
            own = {name: tabled[name] for name in measures if name in tabled} | own
        if own != section.limits and not section.problem:
            lacking.append(section.name)
        if (key := tuple(own.items())) not in chosen:
            chosen[key] = limits_for(measures, limit, limits, units.wear, own)
        section.limits = chosen[key].of
        section.annual_mgt = annual_mgt or section.facts.get("annual_mgt", np.nan)
        add_laying(section)
        at_site[section.site].append(section)
    notes = list(dict.fromkeys(note for each in chosen.values() for note in each.notes))
    if lacking and limit is None and not limits:
        notes.append(f"The tables lack a limit for {first_few(lacking)}, so the lowest is taken.")
    traffic = _past_traffic(sections, "mgt" in surveys, annual_mgt, notes)
    first = next(iter(chosen.values()))
    pairs = (pair for pair in at_site.values() if len(pair) == 2)
    return Known(
        units._replace(wear=first.unit),
        pd.DataFrame([each.of for each in chosen.values()]).min().to_dict(),
        first.assumed,
        traffic,
        {one.name: other for pair in pairs for one, other in (pair, pair[::-1])},
        cautions + [Caution("", "", "assumed", note) for note in notes],
    )


def _past_traffic(
    sections: dict[str, Section], counted: bool, annual_mgt: float | None, notes: list[str]
) -> dict[str, float | None]:
    """The register's yearly traffic, or else `annual_mgt`, or else the register's median."""
    traffic = {name: s.facts.get("annual_mgt", annual_mgt) for name, s in sections.items()}
    unknown = [name for name, value in traffic.items() if not (value or sections[name].problem)]
    if counted or not unknown:
        return traffic
    if not any(traffic.values()):
        raise InputError("The surveys have no mgt. Add that column, or give annual_mgt.")
    usual = float(np.median(list(filter(None, traffic.values()))))
    notes.append(
        f"The register gives no traffic for {first_few(unknown)}, so {usual:g} MGT a year is "
        "taken. Dates by wear do not depend on it."
    )
    return traffic | dict.fromkeys(unknown, usual)
