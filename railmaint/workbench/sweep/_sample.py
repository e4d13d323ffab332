"""Random values for parameters, from a scrambled Sobol sequence.

The sequence fills the space of the parameters more evenly than independent draws do. Its first
points do not depend on how many are drawn, so a larger sample holds every smaller one.
"""

import math
import re
import warnings
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from scipy import stats

from railmaint import InputError
from railmaint._arrays import Floats
from railmaint._errors import hint
from railmaint.workbench._conversion import split_outside_brackets
from railmaint.workbench._parameters import Parameter

_ARGUMENTS = {
    "uniform": "low, high",
    "normal": "mean, sd",
    "lognormal": "mean of the log, sd of the log",
    "loguniform": "low, high",
    "triangular": "low, mode, high",
    "choice": "value, value, ...",
}
# A cut that removes less than this cannot be seen in a thousand draws.
_LEAST_CUT_NAMED = 5e-4


def draw(
    sample: Mapping[str, Any], parameters: Mapping[str, Parameter], draws: int, seed: int
) -> tuple[list[dict[str, Any]], list[str]]:
    """The value of each sampled parameter in each draw, and a note on each range that cuts."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "The balance properties")  # Best at a power of 2.
        shares = stats.qmc.Sobol(len(sample), seed=seed).random(draws)
    columns, notes = {}, []
    # By name, so that the order in which the parameters are given changes no draw.
    for name, own in zip(sorted(sample), shares.T, strict=True):
        if name not in parameters:
            raise InputError(f"There is no parameter {name!r}.{hint(name, parameters)}")
        law = _distribution(name, sample[name])
        if isinstance(law, list):
            choices = [parameters[name].check(value) for value in law]
            columns[name] = [choices[int(share * len(choices))] for share in own]
            continue
        columns[name], cut = _within_range(law, parameters[name], own)
        if cut >= _LEAST_CUT_NAMED:
            low, high = parameters[name].limits
            notes.append(
                f"The range of {name}, {low:g} to {high:g}, cuts off {100 * cut:.3g} % of its "
                "distribution. The draws come from the rest."
            )
    return [{name: columns[name][row] for name in sample} for row in range(draws)], notes


def described(given: Any) -> str:
    """A distribution as a reader would write it."""
    if hasattr(given, "ppf"):
        arguments = [*given.args, *(f"{key}={value}" for key, value in given.kwds.items())]
        return f"scipy.stats.{given.dist.name}({', '.join(map(str, arguments))})"
    return given if isinstance(given, str) else f"choice({', '.join(map(str, given))})"


def _distribution(name: str, given: Any) -> Any:
    """A frozen SciPy distribution, or a list of values to choose among."""
    if hasattr(given, "ppf") and hasattr(given, "dist"):
        return given
    if isinstance(given, list | tuple) and given:
        return list(given)
    found = re.fullmatch(r"\s*([\w-]+)\s*\((.*)\)\s*", str(given), re.DOTALL)
    kind = re.sub("[-_]", "", found[1] if found else str(given)).lower()
    if not found or kind not in _ARGUMENTS:
        forms = "; ".join(f"{kind}({words})" for kind, words in _ARGUMENTS.items())
        raise InputError(f"{name}: {given!r} is not a distribution. Write one of: {forms}.")
    words = split_outside_brackets(found[2])
    if kind == "choice" and all(words):
        return [re.sub(r"^([\"'])(.*)\1$", r"\2", word) for word in words]
    try:
        return _frozen(kind, [float(word) for word in words])
    except (ValueError, OverflowError):
        raise InputError(
            f"{name}: {given!r} cannot be drawn from. Write {kind}({_ARGUMENTS[kind]}). A low must "
            "be below its high, a mode between them, and an sd or a log-uniform low above 0."
        ) from None


def _frozen(kind: str, numbers: Sequence[float]) -> Any:
    match kind, *(numbers if all(map(math.isfinite, numbers)) else ()):
        case "uniform", float(low), float(high) if low < high:
            return stats.uniform(low, high - low)
        case "normal", float(mean), float(sd) if sd > 0:
            return stats.norm(mean, sd)
        case "lognormal", float(mean), float(sd) if sd > 0:
            return stats.lognorm(sd, scale=math.exp(mean))
        case "loguniform", float(low), float(high) if 0 < low < high:
            return stats.loguniform(low, high)
        case "triangular", float(low), float(mode), float(high) if low <= mode <= high != low:
            return stats.triang((mode - low) / (high - low), low, high - low)
    raise ValueError


def _within_range(law: Any, parameter: Parameter, shares: Floats) -> tuple[list[Any], float]:
    """The quantiles of the part of `law` in the parameter's range, and the share that is not."""
    low, high = parameter.limits
    is_whole = bool(re.search(r"\bint\b", parameter.kind)) and "float" not in parameter.kind
    if is_whole:  # A draw is rounded, so the half beyond each end still counts.
        low, high = np.ceil(low) - 0.5, np.floor(high) + 0.5
    first, last = law.cdf([low, high])
    if not last - first > 1e-9:
        raise InputError(
            f"The distribution of {parameter.name} lies outside its range, "
            "{:g} to {:g}. Move it.".format(*parameter.limits)
        )
    # A share of exactly 0 would give an open end of the range.
    values = law.ppf(first + (last - first) * np.maximum(shares, 1e-12)).clip(low, high)
    return [round(value) if is_whole else value for value in values.tolist()], 1 - (last - first)
