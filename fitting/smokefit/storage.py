"""Atomic writes, the cache's folder, and tables that are safe to open in a spreadsheet."""

from __future__ import annotations

import csv
import hashlib
import io
import json
import math
import os
import re
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING, Any

from platformdirs import user_cache_path

from smokefit.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"'*\s*[=+\-@]|'*[\t\r]")


@contextmanager
def atomic_path(path: Path) -> Iterator[Path]:
    """Yield a scratch path that replaces ``path`` only if the block finishes."""
    path.parent.mkdir(parents=True, exist_ok=True)
    scratch = path.with_name(f".{path.stem}.{uuid.uuid4().hex[:12]}.partial{path.suffix}")
    try:
        yield scratch
        with scratch.open("rb+") as written:
            os.fsync(written.fileno())
        scratch.replace(path)
    finally:
        scratch.unlink(missing_ok=True)


def write_text(path: Path, text: str) -> None:
    with atomic_path(path) as scratch:
        scratch.write_text(text, encoding="utf-8", newline="")


def json_text(content: Any) -> str:
    """Strict JSON: NumPy values become plain ones, and NaN or infinity becomes null."""
    return json.dumps(_plain(content), indent=2, ensure_ascii=False, allow_nan=False) + "\n"


def write_json(path: Path, content: Any) -> None:
    write_text(path, json_text(content))


def read_json(path: Path, newest_version: int) -> dict[str, Any]:
    """Read one of our own versioned files."""
    try:
        content = json.loads(path.read_text(encoding="utf-8"))
        version = int(content["format_version"])
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Run the step that writes it first.") from None
    except (ValueError, KeyError, TypeError):
        raise InputError(f"{path} is damaged or not smokefit's. Delete it and run again.") from None
    if version > newest_version:
        raise InputError(f"{path} has format version {version}. Upgrade smokefit to open it.")
    return content


def protect_text(cell: Any) -> Any:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def restore_text(cell: Any) -> Any:
    """Undo ``protect_text``."""
    protected = isinstance(cell, str) and cell.startswith("'") and _FORMULA.match(cell)
    return cell[1:] if protected else cell


def csv_text(table: pd.DataFrame, digits: int = 10) -> str:
    """A table as CSV, without its index, in which text stays text."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(map(protect_text, table.columns))
    writer.writerows(zip(*(_cells(column, digits) for _, column in table.items()), strict=True))
    return text.getvalue()


def _cells(column: pd.Series, digits: int) -> list[Any]:
    """As ``to_csv`` would write them, which takes three times as long."""
    pairs = zip(column.tolist(), column.isna().tolist(), strict=True)
    if column.dtype.kind == "f":
        form = f".{digits}g"
        return ["" if missing else format(cell, form) for cell, missing in pairs]
    protected = cache(protect_text)
    return [
        "" if missing else protected(cell) if isinstance(cell, str) else str(cell)
        for cell, missing in pairs
    ]


def write_csv(path: Path, table: pd.DataFrame, digits: int = 10) -> None:
    write_text(path, csv_text(table, digits))


def digest(content: Any) -> str:
    """The SHA-256 of bytes, or of anything that JSON can hold."""
    if not isinstance(content, bytes):
        content = json.dumps(_plain(content), sort_keys=True).encode()
    return hashlib.sha256(content).hexdigest()


def cache_folder() -> Path:
    """SMOKEFIT_CACHE, or else the user's cache; a temporary folder if that cannot be written."""
    folder = Path(os.environ.get("SMOKEFIT_CACHE") or user_cache_path("smokefit"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:
        return _temporary_folder()
    return folder if os.access(folder, os.W_OK) else _temporary_folder()


@cache
def _temporary_folder() -> Path:
    return Path(tempfile.mkdtemp(prefix="smokefit-"))


def _plain(content: Any) -> Any:
    if type(content) in (str, int, bool):
        return content
    if hasattr(content, "tolist"):
        content = content.tolist()
    if isinstance(content, dict):
        return {str(key): _plain(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_plain(value) for value in content]
    if isinstance(content, float) and not math.isfinite(content):
        return None
    return str(content) if isinstance(content, Path) else content
