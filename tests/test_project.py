"""The project's files agree with each other."""

import re
import tomllib
from pathlib import Path

import pytest
import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parent.parent
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]


def test_the_conda_environment_lists_the_same_requirements():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    expected = {*PROJECT["dependencies"], f"python{PROJECT['requires-python']}", "pip", "-e ."}
    assert {name.replace("_", "-") for name in [*conda, *pip["pip"]]} == expected


@pytest.mark.parametrize("name", ["dev", "bench"])
def test_the_pins_satisfy_the_requirements(name):
    text = (ROOT / "requirements" / f"{name}.txt").read_text()
    pins = dict(re.findall(r"^([\w.-]+)==([\w.]+)", text, re.MULTILINE))
    for requirement in map(Requirement, PROJECT["dependencies"]):
        assert pins[requirement.name] in requirement.specifier


def test_every_data_file_is_described():
    readme = (ROOT / "data" / "README.md").read_text()
    sections = dict(re.findall(r"^## `(.+?)/`\n(.*?)(?=^## |\Z)", readme, re.MULTILINE | re.DOTALL))
    for path in (ROOT / "data").rglob("*.csv"):
        folder = path.parent.relative_to(ROOT / "data").as_posix()
        if "These readings are made up" not in path.read_text("utf-8"):  # As `railmaint new` says.
            assert f"`{path.name}`" in sections[folder]
