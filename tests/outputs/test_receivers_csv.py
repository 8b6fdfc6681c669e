import csv
import dataclasses
import json

import numpy as np
import pytest

from pe3d.outputs import csv_table, summary_json
from tests.outputs.synthetic import loss_db, make_result

OUTPUTS = ["factor_db", "cross_factor_db", "path_loss_db", "field_dbuv_per_m", "received_power_dbm", "xpd_db"]


def written(result, folder):
    csv_table.write(result, folder / "receivers.csv")
    with open(folder / "receivers.csv", newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def test_input_columns_come_first_and_every_number_parses(tmp_path):
    result = make_result()
    result.receivers["cross_factor_db"][0], result.receivers["xpd_db"][0] = -np.inf, np.inf
    rows = written(result, tmp_path)
    assert list(rows[0]) == ["name", "range_m", "azimuth_deg", "height_m", *OUTPUTS, "error_db", "flags"]
    for row in rows:
        expected = loss_db(*(float(row[name]) for name in ("range_m", "azimuth_deg", "height_m")))
        assert float(row["path_loss_db"]) == pytest.approx(expected, abs=5e-4)
        assert float(row["factor_db"]) == pytest.approx(80 - expected, abs=5e-4)
    assert (float(rows[0]["cross_factor_db"]), float(rows[0]["xpd_db"])) == (-np.inf, np.inf)
    assert [row["flags"] for row in rows] == ["steep_angle ray_filled", "", "", ""]


@pytest.mark.parametrize("name", ["=1+1", "+A1", "-2+3", "@SUM(A1)", " =1", "\t=1", "-north"])
def test_formulas_become_text(tmp_path, name):
    assert written(make_result(names=[name]), tmp_path)[0]["name"] == f"'{name}"


@pytest.mark.parametrize("name", ["-84.15", "-1e-3", "+5", "-2,5", "<b>x</b>", 'a, "b"\nc', "Tromsø 東京", "007", ""])
def test_other_cells_are_unchanged(tmp_path, name):
    assert written(make_result(names=[name]), tmp_path)[0]["name"] == name


def test_a_column_named_like_an_output_is_kept(tmp_path):
    table = {"Path_Loss_dB": ["99"], "input_Path_Loss_dB": ["98"], "=heading": ["x"]}
    (row,) = written(dataclasses.replace(make_result(names=["a"]), receiver_table=table), tmp_path)
    assert list(row.items())[:3] == [
        ("input_input_Path_Loss_dB", "99"),
        ("input_Path_Loss_dB", "98"),
        ("'=heading", "x"),
    ]
    assert float(row["path_loss_db"]) == pytest.approx(loss_db(250, 70, 2), abs=5e-4)


def test_no_receivers_leaves_the_header(tmp_path):
    assert written(make_result(names=[]), tmp_path) == []
    assert (tmp_path / "receivers.csv").read_text().startswith("range_m,azimuth_deg,height_m,factor_db,")


def test_the_summary_is_strict_json(tmp_path):
    result = make_result()
    result.summary.update(floor=np.float32(-np.inf), steps=np.int64(7), where=tmp_path, sizes=np.arange(2))
    result.scenario["terrain"] = {"heights": np.zeros((200, 200)), "function": loss_db}
    summary_json.write(result, tmp_path / "summary.json")
    summary = json.loads((tmp_path / "summary.json").read_text(), parse_constant=pytest.fail)
    assert summary["format_version"] == 1
    assert [summary[key] for key in ("floor", "steps", "where", "sizes")] == ["-inf", 7, str(tmp_path), [0, 1]]
    assert summary["scenario"]["terrain"] == {"heights": "array of shape (200, 200)", "function": "function loss_db"}
