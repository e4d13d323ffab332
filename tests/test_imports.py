"""Imports run one way: between the subpackages, and down the steps within each."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "railmaint"
SHARED = {"InputError", "NoEstimateError", "__version__"}
SHARED |= {"_arguments", "_arrays", "_display", "_errors", "_inputs", "_words"}
MAY_IMPORT = {
    "failures": set(),
    "condition": set(),
    "wear": set(),
    "files": {"_workspace"},
    "workbench": {"_workspace", "files"},
}
# A step may import only itself and the steps before it.
STEPS = {
    "wear": "_surveys _lines _readings faults alignment forecast arima _curve_body _life "
    "_speeding_up _back_test assessment renewal simulation plots",
    "files": "_text _kinds _notes _headings _cells _options formats layouts values checks "
    "_reading _read _bundled",
    "condition": "_markov _semi_markov _age_models _wear_index estimation planning plots",
    "failures": "_checks likelihood weibull virtual_age _costs policy plots",
}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", MAY_IMPORT)
def test_subpackages_import_one_way(package):
    names = {name for path in (PACKAGE / package).rglob("*.py") for name in imported(path)}
    ours = {name.split(".")[1] for name in names if name.startswith("railmaint.")}
    assert ours <= MAY_IMPORT[package] | SHARED | {package}
    if not MAY_IMPORT[package]:
        assert not {name.split(".")[0] for name in names} & {"IPython", "ipywidgets", "pathlib"}


@pytest.mark.parametrize("package", STEPS)
def test_data_flows_down_the_steps(package):
    steps, backwards = STEPS[package].split(), []
    for path in (PACKAGE / package).rglob("*.py"):
        step = path.relative_to(PACKAGE / package).parts[0].removesuffix(".py")
        if step != "__init__":
            allowed = steps[: steps.index(step) + 1]
            backwards += [
                f"{path.name} imports {name}"
                for name in imported(path)
                if name.startswith(f"railmaint.{package}.") and name.split(".")[2] not in allowed
            ]
    assert backwards == []


def test_no_module_imports_anothers_private_function():
    private = [
        f"{path.name} imports {name}"
        for path in PACKAGE.rglob("*.py")
        for name in imported(path)
        if name.startswith("railmaint.")
        and name.rpartition(".")[2].startswith("_")
        and not name.endswith("__")
        and not PACKAGE.parent.joinpath(*name.split(".")).with_suffix(".py").is_file()
    ]
    assert private == []
