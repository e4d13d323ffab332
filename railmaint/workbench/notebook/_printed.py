"""A paper's printed results, read from its claims.yaml and judged against a notebook's values.

docs/notebooks.md describes the file. All of it is read as text, so that a printed 0.10 keeps the
digit on which its tolerance depends.
"""

import contextlib
import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from railmaint import InputError
from railmaint._errors import hint
from railmaint.files import published
from railmaint.workbench._catalogue import paper_folder
from railmaint.workbench._conversion import read_mapping
from railmaint.workbench._text import readable
from railmaint.workbench.notebook import _claims
from railmaint.workbench.notebook._claim_tables import headline
from railmaint.workbench.notebook._claims import Claim

RULES = {
    "rounded": {"last_digit": "0.5", "why": "Half a unit in the last printed digit"},
    "exact": {"why": "Counts, words and choices must be equal"},
}
_TEXTS = ("id", "kind", "source", "quantity", "printed", "rule")
_NOTES = ("departure", "known_gap", "missing", "note")
_HEADLINE = ("title", "paper", "ours", "sentence")
_KEYS = (*_TEXTS, *_NOTES, *_HEADLINE, "name", "table", "where", "columns", "except")
_NUMBERS = re.compile(r"-?\d*\.?\d+( -?\d*\.?\d+)*")


class _Fields(dict[str, Any]):
    """What the braces in an entry's texts may name."""

    def __missing__(self, name: str) -> Any:
        raise _NotHandedOver(name)


class _NotHandedOver(Exception):
    """An entry needs a value that the notebook has not given yet."""


class _Cell(str):
    """A table's cell. It shows as printed, or as a number under a format such as `:,.0f`."""

    def __format__(self, spec: str) -> str:
        return format(float(self), spec) if spec else str(self)


class PrintedResults:
    """The entries of one paper's claims.yaml, and the values handed over for them so far."""

    def __init__(self, paper: str) -> None:
        self._paper = paper
        self._path = paper_folder(paper) / "claims.yaml"
        content = read_mapping(self._path)
        self._rules = RULES | content.get("rules", {})
        self._entries: dict[str, dict[str, Any]] = {}
        for entry in content["claims"]:
            name = entry.get("name") or entry.get("id", "")
            self._check(name, entry)
            self._entries[name] = entry
        self._computed: dict[str, Any] = {}
        self._facts: dict[str, Any] = {}
        self._judged: dict[str, list[Claim]] = {}
        self._waiting: dict[str, str] = {}

    def hand_over(self, computed: Mapping[str, Any], facts: Mapping[str, Any]) -> None:
        """Take the notebook's values, and judge every entry that has all that it needs."""
        for name in computed:
            if name not in self._entries:
                raise InputError(f"{self._path} has no {name!r}.{hint(name, self._entries)}")
            self._judged.pop(name, None)
        self._computed |= computed
        self._facts |= facts
        for name, entry in self._entries.items():
            if name not in self._judged:
                try:
                    self._judged[name] = self._judge(name, entry)
                except _NotHandedOver as needed:
                    self._waiting[name] = str(needed)

    def claims(self) -> list[Claim]:
        """The verdicts so far, in the file's order."""
        return [claim for name in self._entries for claim in self._judged.get(name, [])]

    def never_computed(self) -> list[Claim]:
        """A broken claim for each entry still without a value, so that none can drop out unseen."""
        return [
            Claim(
                name,
                "Never computed",
                name,
                "",
                "",
                None,
                "differs",
                f"The notebook did not hand over `{needed}`.",
                broken=True,
            )
            for name, needed in self._waiting.items()
            if name not in self._judged
        ]

    def _check(self, name: str, entry: Mapping[str, Any]) -> None:
        where = f"{self._path}, entry {name!r}"
        if name in self._entries:
            raise InputError(f"{where}: the name is used twice. Give each entry its own.")
        for key in entry:
            if key not in _KEYS:
                raise InputError(f"{where}: {key!r} is not known.{hint(key, _KEYS)}")
        for key in ("id", "kind", "source", "quantity", "printed"):
            if key not in entry:
                raise InputError(f"{where}: give its {key!r}.")
        for value, known in [(entry["kind"], _claims.KINDS), (entry.get("rule"), self._rules)]:
            if value is not None and value not in known:
                raise InputError(f"{where}: {value!r} is not known.{hint(value, known)}")
        for changes in entry.get("except", {}).values():
            if not set(changes) <= set(_NOTES):
                raise InputError(f"{where}: `except` may change only {', '.join(_NOTES)}.")

    def _judge(self, name: str, entry: Mapping[str, Any]) -> list[Claim]:
        if name not in self._computed and "missing" not in entry:
            raise _NotHandedOver(name)
        rows = [_Fields(self._facts | row) for row in self._rows(name, entry)]
        rows = [row for row in rows if entry["printed"].format_map(row).strip()]
        claims = [self._claim(entry, row) for row in rows]
        if unknown := set(entry.get("except", {})) - {claim.id for claim in claims}:
            raise InputError(f"{self._path}, entry {name!r}: it has no id {min(unknown)!r}.")
        if entry["kind"] == "main":
            texts = {key: entry[key].format_map(rows[0]) for key in _HEADLINE if key in entry}
            claims[0] = replace(claims[0], headline=headline(claims, **texts))
        return claims

    def _rows(self, name: str, entry: Mapping[str, Any]) -> list[dict[str, Any]]:
        """For each claim of an entry, its table's cells and what was computed for it."""
        computed = self._computed.get(name)
        if "table" not in entry:
            return [{"computed": computed}]
        table = published(self._paper, entry["table"], dtype=str, keep_default_na=False)
        if "where" in entry:
            table = table[published(self._paper, entry["table"]).eval(entry["where"])]
        rows = [{k: _Cell(cell) for k, cell in row.items()} for row in table.to_dict("records")]
        if columns := entry.get("columns"):
            rows = [row | {"column": k, "value": row[k]} for row in rows for k in columns]
        if computed is None:
            return rows
        if isinstance(computed, pd.DataFrame) and "computed" in computed:
            given = computed.to_dict("records")
        else:
            values = computed.to_numpy() if isinstance(computed, pd.DataFrame) else computed
            given = [{"computed": value} for value in (np.ravel(values) if columns else values)]
        if len(given) != len(rows):
            raise InputError(f"{name} needs {len(rows)} values, in table order, not {len(given)}.")
        return [row | values for row, values in zip(rows, given, strict=True)]

    def _claim(self, entry: Mapping[str, Any], row: _Fields) -> Claim:
        entry = {**entry, **entry.get("except", {}).get(entry["id"].format_map(row), {})}
        text = {key: entry.get(key, "").format_map(row).strip() for key in (*_TEXTS, *_NOTES)}
        names, printed = (text["id"], text["source"], text["quantity"]), text["printed"]
        if text["missing"]:
            claim = _claims.not_checkable(*names, printed, text["missing"], text["note"])
            return replace(claim, kind=entry["kind"])
        computed = row["computed"]
        value = _value(printed, computed)
        is_number = np.asarray(value).dtype.kind == "f"
        rule = self._rules[text["rule"] or ("rounded" if is_number else "exact")]
        terms = {key: term.format_map(row) for key, term in rule.items()}
        notes = text["departure"], text["known_gap"], text["note"]
        claim = _claims.compare(*names, value, computed, _tolerance(terms, printed), *notes)
        why = _claims.sentences(terms.get("why", ""))
        if isinstance(value, bool):
            claim = replace(claim, computed=readable(computed))
        return replace(claim, published=printed, kind=entry["kind"], rule=why)


def _value(printed: str, computed: Any) -> Any:
    """Printed text as a truth value, a date, a number or several, to suit what was computed."""
    if isinstance(computed, bool | np.bool_):
        return printed.lower() in ("true", "yes")
    if isinstance(computed, str):
        return printed
    if _NUMBERS.fullmatch(printed):
        numbers = np.array(printed.split(), dtype=float)
        return numbers.reshape(np.shape(computed)) if numbers.size == np.size(computed) else numbers
    with contextlib.suppress(ValueError):
        return dt.date.fromisoformat(printed)
    return printed


def _tolerance(rule: Mapping[str, str], printed: str) -> float:
    """The sum of a rule's terms: units of the last digit, an amount, and a share of the value."""
    tolerance = float(rule.get("within", 0))
    if _NUMBERS.fullmatch(printed):
        decimals = max(len(number.partition(".")[2]) for number in printed.split())
        largest = max(abs(float(number)) for number in printed.split())
        tolerance += float(rule.get("last_digit", 0)) / 10**decimals
        tolerance += float(rule.get("share", 0)) * largest
    return tolerance
