"""The base of every validated setting, and its error messages."""

from pathlib import Path
from typing import Any, Self

from pydantic import BaseModel, ConfigDict, ValidationError, model_validator

from smokefit.errors import InputError, suggest


class Schema(BaseModel):
    """Frozen settings in which an unknown key gets a suggestion."""

    model_config = ConfigDict(
        frozen=True,
        extra="forbid",
        allow_inf_nan=False,
        populate_by_name=True,
        use_attribute_docstrings=True,
    )

    @model_validator(mode="before")
    @classmethod
    def _refuse_unknown_keys(cls, content: Any) -> Any:
        if isinstance(content, dict):
            known = [field.alias or name for name, field in cls.model_fields.items()]
            for key in content:
                if key not in known and key not in cls.model_fields:
                    raise ValueError(f"unknown key '{key}'. {suggest(key, known)}")
        return content

    @classmethod
    def parse(cls, content: Any, origin: str | Path) -> Self:
        """Validate ``content``; a failure is an InputError that names ``origin`` and the key."""
        try:
            return cls.model_validate(content)
        except ValidationError as error:
            problems = dict.fromkeys(_describe(problem) for problem in error.errors()[:5])
            raise InputError("\n".join(f"{origin}: {line}" for line in problems)) from None


def _describe(problem: Any) -> str:
    # Pydantic puts the names of union members among the keys.
    keys = [str(key) for key in problem["loc"] if "[" not in str(key)]
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = "this key is required. Add it."
    elif problem["type"] == "model_type":
        message = "expected 'key: value' entries here."
    elif problem["type"] != "value_error":
        message = f"{message}, but it is {str(problem['input'])[:60]!r}."
    return f"{'.'.join(keys)}: {message}" if keys else message
