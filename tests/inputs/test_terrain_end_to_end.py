import numpy as np
from pyproj import Transformer

import pe3d
from tests.inputs.support import mast, posts, scenario, write_raster


def hills(lon, lat):
    return 300 + 25 * np.sin(400 * lon) * np.cos(600 * lat)


def test_geographic_and_utm_terrain_give_the_same_losses(tmp_path):
    # Here grid north of UTM zone 31 is 4.5 degrees from true north.
    geographic = -2.56, 55.53, 1 / 1200
    x, y = Transformer.from_crs(4326, 32631, always_xy=True).transform(-2.5, 55.5)
    utm = x - 3000, y + 3000, 50
    lon, lat = Transformer.from_crs(32631, 4326, always_xy=True).transform(*posts(*utm, 120, 120))
    files = (
        write_raster(tmp_path / "degrees.tif", hills(*posts(*geographic, 72, 144)), *geographic),
        write_raster(tmp_path / "utm.tif", hills(lon, lat), *utm, "EPSG:32631"),
    )
    base = scenario(
        frequency_mhz=100,
        transmitter=mast(55.5, -2.5),
        domain={"range_km": 2, "azimuth_deg": 90, "sector_deg": 10},
        receivers={"latitude": np.linspace(55.4998, 55.501, 20), "longitude": np.linspace(-2.49, -2.47, 20)},
        receivers__height_m=5,
        solver__mode="radials",
    )
    first, second = (pe3d.run(base.replace({"terrain.file": file})).receivers["path_loss_db"] for file in files)
    assert np.ptp(first) > 15
    np.testing.assert_allclose(first, second, atol=0.1)
