"""From a terrain file, through the march, to the right cell of coverage.tif."""

import numpy as np
import pyproj
import pytest
import rasterio

import pe3d

GEOD = pyproj.Geod(ellps="WGS84")
MAST = (-2.5, 55.5)
SUMMIT = GEOD.fwd(*MAST, 60, 1500)[:2]


def from_summit_m(epsg, transform, rows, columns):
    x, y = rasterio.transform.xy(transform, rows.ravel(), columns.ravel())
    lon, lat = pyproj.Transformer.from_crs(epsg, 4326, always_xy=True).transform(x, y)
    return GEOD.inv(lon, lat, np.full(lon.shape, SUMMIT[0]), np.full(lon.shape, SUMMIT[1]))[2].reshape(rows.shape)


# In UTM zone 31, grid north is 4.5 degrees from true north here, which is 120 m at the summit.
@pytest.mark.parametrize(("epsg", "cell"), [(4326, 1 / 1200), (32631, 60)])
def test_the_summit_is_where_the_terrain_file_has_it(tmp_path, epsg, cell):
    x, y = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform(*MAST)
    transform = rasterio.Affine(cell, 0, x - 50 * cell, 0, -cell, y + 50 * cell)
    heights = 100 + 40 * np.exp(-((from_summit_m(epsg, transform, *np.indices((100, 100))) / 250) ** 2))
    with rasterio.open(
        tmp_path / "hill.tif", "w", "GTiff", 100, 100, 1, f"EPSG:{epsg}", transform, "float64"
    ) as raster:
        raster.write(heights, 1)
    scenario = pe3d.Scenario(
        frequency_mhz=100,
        transmitter={"longitude": MAST[0], "latitude": MAST[1], "height_m": 20},
        terrain={"file": tmp_path / "hill.tif"},
        domain={"range_km": 2, "azimuth_deg": 55, "sector_deg": 40},
        solver={"mode": "radials", "accuracy": "draft"},
        output={"cell_m": 10},
    )
    result = pe3d.run(scenario)
    # The least loss lies a little short of a summit, so the layer is given the ground itself, which marks it exactly.
    result.coverage["path_loss_db"][0] = result.coverage["ground_m"]
    result.save(tmp_path / "out")
    with rasterio.open(tmp_path / "out/coverage.tif") as raster:
        highest = np.unravel_index(np.nanargmax(raster.read(1)), raster.shape)
        summit = pyproj.Transformer.from_crs(4326, epsg, always_xy=True).transform(*SUMMIT)
        assert highest == raster.index(*summit)
