"""Values recorded in an executed notebook, in the format of nteract's scrapbook (version 1)."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from typing import Any

_MIME = "application/scrapbook.scrap.{}+json"
PASSED = "passed"
"""The name of the record that an exercise leaves, before the exercise's own name if it has one."""


def scrap(name: str, value: Any, role: str) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and the metadata of an output that records a value and shows nothing."""
    # The "json" encoder decodes any text that it can, so it would turn "12" into 12. It also
    # refuses None, but decodes "null" to it.
    encoder = "text" if isinstance(value, str) else "json"
    content = {"name": name, "data": "null" if value is None else value, "encoder": encoder}
    about = {"name": name, "data": True, "display": False}
    return (
        {_MIME.format(encoder): content | {"version": 1}},
        {"scrapbook": about, "railmaint_role": role},
    )


def scraps(cell: Mapping[str, Any]) -> Iterator[tuple[str, Any, str]]:
    """The name, value and role of each text or JSON scrap of a cell, whoever recorded it."""
    for output in cell.get("outputs", ()):
        for encoder in ("text", "json"):
            if content := output.get("data", {}).get(_MIME.format(encoder)):
                value = content["data"]
                if encoder == "json" and isinstance(value, str):
                    with contextlib.suppress(ValueError):
                        value = json.loads(value)
                yield content["name"], value, output["metadata"].get("railmaint_role", "")
