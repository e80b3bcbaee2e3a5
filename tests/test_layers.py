import ast
import re
import sys
import tomllib
from collections import Counter
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import smokefit

PACKAGE = Path(smokefit.__file__).parent
# In each package, an entry imports only from those before it. Modules left out come first.
ORDER = {
    "": "kernels surveys demography dynamics inference prediction reporting"
    " config stages jobs api cli __main__",
    "surveys": "vocabulary files microdata meaning choosing reading other_observables services",
    "dynamics": "model solving threshold runs cohorts equilibria stability analysis",
    "inference": "likelihoods fused problem safeguards least_squares plain_optimum sampler fit"
    " verdicts posterior_file",
    "prediction": "forecasts backtests learning policy deaths optimal",
    "reporting": "elements tables figures sections model_text pages",
    "cli": "commands main",
}
# Rules that `smokefit init` copied into users' projects name these, and they pass on to `jobs`.
KEPT_PATHS = {PACKAGE / "stages" / f"{name}.py" for name in ("steps", "launch", "fork_server")}
MODULES = sorted(file for file in PACKAGE.rglob("*.py") if file.stem != "__init__")
MOST_MODULES = 15


def imported(file):
    for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


@pytest.mark.parametrize("package", ORDER)
def test_a_room_imports_only_from_rooms_before_it(package):
    rank = {name: place for place, name in enumerate(ORDER[package].split())}
    folder, prefix = PACKAGE / package, f"smokefit.{package}".rstrip(".") + "."
    assert {init.parent.name for init in folder.glob("*/__init__.py")} <= rank.keys()
    backwards = [
        (file.name, name)
        for file in set(MODULES) - KEPT_PATHS
        if file.is_relative_to(folder)
        for name in imported(file)
        if name.startswith(prefix)
        and rank.get(name.removeprefix(prefix).split(".")[0], -1)
        > rank.get(file.relative_to(folder).with_suffix("").parts[0], -1)
    ]
    assert backwards == []


def test_every_folder_can_be_taken_in_at_a_glance_and_says_what_it_holds():
    for folder, count in Counter(file.parent for file in MODULES).items():
        assert count <= MOST_MODULES, folder
        assert ast.get_docstring(ast.parse((folder / "__init__.py").read_text("utf-8"))), folder


def test_no_two_modules_share_a_name():
    # A command's module has the name that users type.
    own = [file for file in set(MODULES) - KEPT_PATHS if file.parent.name != "commands"]
    assert [name for name, count in Counter(file.stem for file in own).items() if count > 1] == []


def test_the_package_imports_only_what_it_declares():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    declared |= {"mpmath", "pydantic-core"}  # parts of SymPy and pydantic
    used = set()
    for file in Path(smokefit.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                used.add((getattr(node, "module", None) or node.names[0].name).split(".")[0])
    homes = packages_distributions()
    outside = used - sys.stdlib_module_names - {"smokefit"}
    assert {homes[name][0].lower().replace("_", "-") for name in outside} <= declared
