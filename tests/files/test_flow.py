"""Data flows one way through the reader, so no step imports a later one."""

import re
from pathlib import Path

import pytest

from railmaint import files

STEPS = ["formats", "layouts", "values", "checks"]


@pytest.mark.parametrize("step", STEPS)
def test_no_step_imports_a_later_one(step):
    sources = [
        path.read_text("utf-8") for path in Path(files.__file__).with_name(step).glob("*.py")
    ]
    imported = set(re.findall(r"railmaint\.files\.(\w+)", "".join(sources)))
    assert imported
    assert not imported & {*STEPS[STEPS.index(step) + 1 :], "_read", "_reading"}
