"""Small scenarios and files for the tests of the readers."""

import numpy as np
import rasterio

from pe3d.inputs import read_scene
from pe3d.scenario import Scenario


def scenario(**changes):
    """A 3 km scenario over a smooth earth. `domain__range_km=1` sets domain.range_km."""
    base = Scenario(frequency_mhz=900, transmitter={"height_m": 10}, domain={"range_km": 3})
    return base.replace({name.replace("__", "."): value for name, value in changes.items()})


def scene(**changes):
    return read_scene(scenario(**changes))


def mast(latitude, longitude):
    return {"height_m": 10, "latitude": latitude, "longitude": longitude}


def write(path, text, encoding="utf-8"):
    path.write_bytes(text.encode(encoding))
    return path


def write_raster(path, values, west, north, cell, crs="EPSG:4326", driver="GTiff", after=None, **options):
    """`west` and `north` are the outer edges. `after` may change the open dataset."""
    bands = np.asarray(values)[None] if np.ndim(values) == 2 else np.asarray(values)
    count, rows, columns = bands.shape
    transform = rasterio.Affine(cell, 0, west, 0, -cell, north)
    with rasterio.open(path, "w", driver, columns, rows, count, crs, transform, bands.dtype, **options) as dataset:
        dataset.write(bands)
        if after:
            after(dataset)
    return path


def posts(west, north, cell, rows, columns):
    """x and y of the pixels' centres."""
    return np.meshgrid(west + cell * (np.arange(columns) + 0.5), north - cell * (np.arange(rows) + 0.5))


def polar(reach_m):
    return np.linspace(0, reach_m, 41)[:, None], np.arange(0, 360, 7.0)
