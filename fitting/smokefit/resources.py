"""Where the bundled workflow, configs, data and models are, in a wheel or a checkout."""

from pathlib import Path


def bundled(*parts: str) -> Path:
    """The path of a bundled file, named as in the checkout: ``bundled("models", "media.yaml")``."""
    package = Path(__file__).resolve().parent
    installed = package / "bundled"
    root = installed if installed.is_dir() else package.parents[1]
    return root.joinpath(*parts)
