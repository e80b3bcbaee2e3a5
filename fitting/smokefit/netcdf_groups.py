"""Groups of labelled arrays, as a netCDF file or as the tree that xarray would read from it."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import netCDF4
import numpy as np

from smokefit.storage import atomic_path

Labelled = tuple[tuple[str, ...], np.ndarray]
"""The names of an array's dimensions, and the array."""
_WORTH_COMPRESSING = 16_000  # bytes; a compressed variable has an index of its own


class Group(NamedTuple):
    variables: Mapping[str, Labelled]
    coordinates: Mapping[Any, Labelled]
    attributes: Mapping[str, Any]


def as_datatree(groups: Mapping[str, Group]) -> Any:
    import xarray as xr

    return xr.DataTree.from_dict({name: xr.Dataset(*group) for name, group in groups.items()})


def write_groups(path: Path, groups: Mapping[str, Group]) -> None:
    """xarray writes each variable as it defines it, and the library then rewrites every header."""
    with atomic_path(path) as scratch, netCDF4.Dataset(scratch, "w") as file:
        defined = []
        for name, group in groups.items():
            defined += _define(file if name == "/" else file.createGroup(name), group)
        for variable, array in defined:
            variable[...] = array


def _define(node: Any, group: Group) -> list[tuple[Any, np.ndarray]]:
    node.setncatts(group.attributes)
    labels = " ".join(name for name, (axes, _) in group.coordinates.items() if axes != (name,))
    defined = []
    for name, (dimensions, array) in {**group.coordinates, **group.variables}.items():
        for dimension, size in zip(dimensions, array.shape, strict=True):
            if dimension not in node.dimensions:
                node.createDimension(dimension, size)
        options: dict[str, Any] = {}
        if array.dtype != object and array.nbytes > _WORTH_COMPRESSING:
            options = {"compression": "zlib", "complevel": 1, "shuffle": True}
        kind = str if array.dtype == object else array.dtype
        variable = node.createVariable(name, kind, dimensions, fill_value=False, **options)
        variable.set_auto_maskandscale(False)
        if labels and name in group.variables:
            variable.coordinates = labels
        defined.append((variable, array))
    return defined
