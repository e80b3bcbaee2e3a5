import ast
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import pytest

import smokefit

ROOMS = [
    "surveys",
    "dynamics",
    "inference",
    "prediction",
    "reporting",
    "config",
    "stages",
    "api",
    "cli",
]


@pytest.mark.parametrize("room", ROOMS[:5])
def test_a_room_imports_only_from_rooms_above_it(room):
    below = {f"smokefit.{name}" for name in ROOMS[ROOMS.index(room) + 1 :]}
    files = list((Path(smokefit.__file__).parent / room).rglob("*.py"))
    assert files
    for file in files:
        nodes = ast.walk(ast.parse(file.read_text(encoding="utf-8")))
        used = {
            ".".join(node.module.split(".")[:2])
            for node in nodes
            if isinstance(node, ast.ImportFrom)
        }
        assert not used & below, file


def test_the_package_imports_only_what_it_declares():
    project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
    declared = {re.match(r"[\w-]+", line)[0].lower() for line in project["dependencies"]}
    declared |= {"llvmlite", "mpmath", "pydantic-core"}  # parts of Numba, SymPy and pydantic
    used = set()
    for file in Path(smokefit.__file__).parent.rglob("*.py"):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import | ast.ImportFrom):
                used.add((getattr(node, "module", None) or node.names[0].name).split(".")[0])
    homes = packages_distributions()
    outside = used - sys.stdlib_module_names - {"smokefit"}
    assert {homes[name][0].lower().replace("_", "-") for name in outside} <= declared
