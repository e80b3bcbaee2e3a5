"""Read prevalence data into the tidy table."""

from pathlib import Path

import pandas as pd

from smokefit.errors import InputError
from smokefit.storage import digest
from smokefit.surveys.observations import Account, Dropped, Reading, tidy
from smokefit.surveys.options import ReadOptions, chosen
from smokefit.surveys.places import place_key

__all__ = ["Dropped", "Reading", "read_observations"]


def read_observations(source: Path | pd.DataFrame, options: ReadOptions | None = None) -> Reading:
    """Read a tidy table."""
    options = options or ReadOptions()
    if isinstance(source, pd.DataFrame):
        table, inputs = source.copy(), {}
    elif Path(source).is_file():
        table, inputs = pd.read_csv(source), {Path(source).name: digest(Path(source).read_bytes())}
    else:
        raise InputError(f"{source} does not exist. Check the path.")
    defaults = {"location": "", "sex": "both", "measure": "current", "kind": "survey", "source": ""}
    for name, default in (defaults | {"series_break": False}).items():
        table[name] = table[name].fillna(default) if name in table else default
    table = table.reindex(columns=list(dict.fromkeys([*table.columns, "low", "high", "n"])))
    account = Account("")
    if options.unit == "percent" or (options.unit is None and table["value"].max() > 1):
        table[["value", "low", "high"]] = (table[["value", "low", "high"]] / 100).round(12)
    for name in ("location", "sex", "measure"):
        if wanted := [place_key(word) for word in chosen(getattr(options, name))]:
            table = account.keep(table, table[name].map(place_key).isin(wanted), f"other {name}")
    return account.close(tidy(table), inputs)
