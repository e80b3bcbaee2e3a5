"""Where the bundled workflow, configs, data and models are, in a wheel or a checkout."""

from functools import cache
from pathlib import Path
from typing import Any


def bundled(*parts: str) -> Path:
    """The path of a bundled file, named as in the checkout: ``bundled("models", "media.yaml")``."""
    package = Path(__file__).resolve().parent
    installed = package / "bundled"
    root = installed if installed.is_dir() else package.parents[1]
    return root.joinpath(*parts)


@cache
def learned_defaults() -> dict[str, Any]:
    """What ``smokefit learn`` wrote from the project's own surveys. Do not change the result."""
    from smokefit.yaml_data import read_yaml

    return read_yaml(Path(__file__).with_name("learned.yaml"))


@cache
def version(distribution: str) -> str:
    """That of an installed package. Each search for it takes milliseconds."""
    from importlib import metadata

    return metadata.version(distribution)
