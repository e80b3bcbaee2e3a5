import ast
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
