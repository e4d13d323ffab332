"""Positions written as chainage: 525+976 is kilometres and metres, 12+34 is stations."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from railmaint.files._cells import MISSING, Column, fold, matches, quoted, row_error

_CHAINAGE = (
    r"^(?:km|kp|pk|k|ch|sta)?\.? ?(?P<sign>-?)(?P<whole>\d+) ?\+ ?"
    r"(?P<rest>\d{1,4})(?:[.,٫/](?P<fraction>\d+))?$"
)


def is_chainage(column: Column) -> bool:
    return bool(matches(column.texts, r"\p{Nd} ?\+ ?\p{Nd}").any())


def parse_chainage(
    column: Column, declared: str, implied: str, notes: list[str]
) -> tuple[np.ndarray, str]:
    """The positions and their unit: the `declared` one if there is one, else metres or feet."""
    folded = [fold(text) for text in column.texts.to_pylist()]
    parts = pc.extract_regex(pa.array(folded), _CHAINAGE)
    valid = parts.is_valid().to_numpy(zero_copy_only=False)
    faulty = ~valid & np.array([text not in MISSING for text in folded])
    fix = "is not chainage such as 525+976, as other positions are. Write them all one way."
    if faulty.any():
        raise column.error(faulty, fix)
    if (typed := ~np.isnan(column.numbers)).any():
        raise row_error(column.rows[typed], f"{column.numbers[typed][0]:g} {fix}")

    sign, whole, rest, fraction = parts.filter(valid).flatten()
    digits = pc.utf8_length(rest).to_numpy()
    stations = bool((digits == 2).all())
    if stations:
        unit = declared or ("m" if implied in ("m", "km") else "ft")
        meaning = f"stations of 100 {unit}"
    else:
        unit, meaning = declared or "m", "kilometres + metres"
    if digits.max() > 3 or unit not in (("ft", "m") if stations else ("m", "km")):
        raise column.error(
            valid,
            f"cannot be read with position_unit {unit}. Chainage is either km+metres (525+976; "
            "position_unit m or km) or stations (12+34; ft or m). Write other forms as numbers.",
        )
    # Joined as text, so that the value is exactly that of the same position written plainly.
    rest = pc.utf8_lpad(rest, 2 if stations else 3, "0")
    exponent = "0e-3" if unit == "km" else "0"
    joined = pc.binary_join_element_wise(sign, whole, rest, ".", fraction, exponent, "")
    values = np.full(len(valid), np.nan)
    values[valid] = joined.cast(pa.float64()).to_numpy()
    first = int(np.argmax(valid))
    notes.append(
        f"Read positions as {meaning}: {quoted(folded[first])} is {values[first]:.12g} {unit}."
    )
    return values[column.codes], unit
