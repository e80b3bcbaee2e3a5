"""Writes the tables in config/README.md from the schema: python docs/config_reference.py"""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import Any, get_args

from pydantic.fields import FieldInfo
from pydantic_core import to_jsonable_python

from smokefit.config import Config, DataFile
from smokefit.dynamics.model.prior import Prior
from smokefit.prediction.optimal.problem_file import ControlProblem
from smokefit.schema import Schema

PAGE = Path(__file__).parents[1] / "config" / "README.md"
MARK = "<!-- Everything below is written by docs/config_reference.py. -->\n"
DESCRIBED_ELSEWHERE = (Prior, DataFile, ControlProblem)


def nested_schemas(annotation: Any, path: str) -> Iterator[tuple[type[Schema], str]]:
    if isinstance(annotation, type) and issubclass(annotation, Schema):
        yield annotation, path
    if getattr(annotation, "__origin__", None) is dict:
        path += ".NAME"
    for argument in get_args(annotation):
        yield from nested_schemas(argument, path)


def shown_default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    default = field.default
    if isinstance(default, Prior):
        return default.describe()
    if field.default_factory or default in (None, "") or isinstance(default, Schema):
        return ""
    return f"`{json.dumps(to_jsonable_python(default)).strip(chr(34))}`"


def tables(schema: type[Schema], path: str, homes: dict[type, str]) -> Iterator[str]:
    """``homes`` has the path at which each schema was first met, where alone it is described."""
    fields = sorted((field.alias or name, field) for name, field in schema.model_fields.items())
    heading = f"`{path}`" if path else "Top level"
    yield f"\n### {heading}\n\n| key | default | meaning |\n|---|---|---|\n"
    new = {}
    for key, field in fields:
        meaning = " ".join((field.description or "").split())
        inner = dict(nested_schemas(field.annotation, f"{path}.{key}".lstrip(".")))
        for nested, place in inner.items():
            if nested in DESCRIBED_ELSEWHERE:
                continue
            if homes.setdefault(nested, place) == place:
                new[nested] = place
            else:
                meaning += f" Its keys are those of `{homes[nested]}`."
        yield f"| `{key}` | {shown_default(field)} | {meaning} |\n"
    for nested, place in new.items():
        yield from tables(nested, place, homes)


def page() -> str:
    opening = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return opening + MARK + "".join(tables(Config, "", {}))


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
