import csv
import os
from pathlib import Path

import numpy as np
import pyproj
import pytest
from PIL import Image

from pe3d.cli import main
from pe3d.outputs import hdf5
from tests.outputs.synthetic import MAST_LONLAT, ground_m, loss_db, make_result


@pytest.fixture(autouse=True)
def saved(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = make_result()
    result.receivers["height_m"][0], result.receivers["path_loss_db"][0] = 7, 55
    save(result, "out")
    return result


def save(result, folder):
    Path(folder).mkdir()
    hdf5.write(result, Path(folder, "result.h5"))


@pytest.mark.parametrize(
    ("arguments", "options"),
    [
        ("map --quantity xpd_db --height-m 30", {"quantity": "xpd_db", "height_m": 30}),
        ("slice", {}),
        ("plane --range-m 1500", {"range_m": 1500}),
        ("radial --azimuth-deg -300", {"azimuth_deg": 60}),
    ],
)
def test_plot_writes_the_figure_of_the_method(saved, arguments, options):
    kind = arguments.split()[0]
    assert main(["plot", "out", *arguments.split()]) == 0
    expected = getattr(saved, f"plot_{kind}")(**options)
    expected.canvas.draw()
    with Image.open(f"{kind}.png") as image:
        np.testing.assert_array_equal(image, expected.canvas.buffer_rgba())


def test_plot_takes_a_second_run_and_other_file_types(saved):
    saved.scenario["solver"]["mode"] = "radials"
    save(saved, "flat")
    assert main(["plot", "out/result.h5", "difference", "--radials", "flat", "--out", "d.PDF"]) == 0
    assert Path("d.PDF").read_bytes().startswith(b"%PDF")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("nowhere", "nowhere: no such file"),
        ("out --height-m 5", "out: This result has nothing at height_m = 5"),
        ("out slice --height-m 2", "--height-m is for a map or radial or difference"),
        ("out --out missing/map.png", "missing/map.png cannot be written"),
    ],
)
def test_plot_refuses_bad_input(capsys, arguments, message):
    assert main(["plot", *arguments.split()]) == 2
    assert message in capsys.readouterr().err
    assert os.listdir() == ["out"]


def compare(header, rows, *options):
    Path("drive.csv").write_text("\n".join([header, *(",".join(map(str, row)) for row in rows)]))
    return main(["compare", "out", "drive.csv", *options])


@pytest.mark.parametrize(
    ("column", "from_loss", "bias"),
    [
        ("path_loss_db", lambda loss: loss, "-3.00"),
        ("Path gain (dB)", lambda loss: -loss, "-3.00"),
        ("field_dbuv_per_m", lambda loss: 170.75 - loss, "+3.00"),
        ("received_power_dbm", lambda loss: 50 - loss, "+3.00"),
    ],
)
def test_compare_finds_a_known_bias_and_scatter(capsys, column, from_loss, bias):
    random = np.random.default_rng(1)
    range_m, azimuth_deg, height_m = random.uniform(400, 2000, 40), random.uniform(10, 130, 40), np.repeat([2, 30], 20)
    lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*np.tile(MAST_LONLAT, (40, 1)).T, azimuth_deg, range_m)
    measured = from_loss(loss_db(range_m, azimuth_deg, height_m) + 3 + np.tile([4, -4], 20))
    assert compare(f"lat,lon,height_m,{column}", zip(lat, lon, height_m, measured, strict=True)) == 0
    out, err = capsys.readouterr()
    assert f"points 40 (0 flagged) bias {bias} dB scatter 4.00 dB rms 5.00 dB" in " ".join(out.split())
    assert err == ""
    assert Path("compare.png").read_bytes().startswith(b"\x89PNG")


def test_compare_prefers_receivers_and_counts_what_it_leaves_out(capsys):
    rows = [("=receiver", 250, 70, 7, 54), ("map", 1000, 90, 2, 100), ("blank", 1000, 90, 2, "")]
    rows += [("far", 2100, 70, 2, 100), ("aside", 900, 200, 2, 100), ("near", 5, 70, 2, 100), ("high", 900, 70, 7, 100)]
    assert compare("name,range_m,azimuth_deg,height_m,path_loss_db", rows, "--table", "rows.csv") == 0
    assert (
        "5 of 7 rows were left out: 1 with no measured value; 3 outside the coverage; 1 at" in capsys.readouterr().err
    )
    with open("rows.csv", newline="") as file:
        found = [(row["name"], row["difference_db"], row["flags"]) for row in csv.DictReader(file)]
    assert found == [("'=receiver", "1.000", "steep_angle ray_filled"), ("map", "19.800", "")]


def test_compare_takes_heights_from_the_option_or_above_sea_level(capsys):
    loss = loss_db(1000, 90, 30)
    assert compare("range_m,azimuth_deg,path_loss_db", [(1000, 90, loss)], "--height-m", "30") == 0
    assert compare("range_m,azimuth_deg,height_asl_m,path_loss_db", [(1000, 90, 30 + ground_m(1000, 90), loss)]) == 0
    assert capsys.readouterr().out.count("+0.00 dB") == 2
    assert compare("range_m,azimuth_deg,path_loss_db", [(1000, 90, loss)]) == 0
    assert "the coverage's 2 m was taken" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("column", "row", "options", "message"),
    [
        ("level", (900, 70, 2, 100), [], "needs one of path_loss_db"),
        ("path_loss_db", (900, 70, 2, -100), [], "line 2"),
        ("path_loss_db", (9000, 70, 2, 100), [], "no row can be compared: 1 outside"),
        ("path_loss_db", (900, 70, 2, 100), ["--height-m", "2"], "Keep one"),
        ("path_loss_db", (900, 70, 2, 100), ["--table", "./drive.csv"], "is an input"),
    ],
)
def test_compare_refuses_bad_input(capsys, column, row, options, message):
    assert compare(f"range_m,azimuth_deg,height_m,{column}", [row], *options) == 2
    assert message in capsys.readouterr().err
    assert sorted(os.listdir()) == ["drive.csv", "out"]
