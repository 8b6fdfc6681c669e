import re
import tomllib
from pathlib import Path

import pytest

from tests.inputs.support import scenario, scene, write

PAGE = (Path(__file__).parents[2] / "docs" / "inputs.md").read_text(encoding="utf-8")


def test_the_tables_on_the_page_are_read_as_it_says(tmp_path):
    tables = dict(re.findall(r"```csv (\w+)\n(.*?)```", PAGE, re.DOTALL))
    files = {f"{section}__file": write(tmp_path / f"{section}.csv", text) for section, text in tables.items()}
    read = scene(**files, transmitter__power_w=1)
    assert len(read.files) == 4
    assert read.surface.heights(1500.0, 0.0) == pytest.approx(185.5)
    assert read.receivers.table["name"] == ["Farm", "Water tower"]
    assert read.eirp_dbm == pytest.approx(42)
    assert any("surface duct" in note for note in read.notes)


def test_the_table_of_classes_on_the_page_is_valid():
    keys = tomllib.loads(re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)[0])["ground"]
    assert scenario(ground=keys | {"land_cover": "cover.tif"}).ground.classes == {"80": "sea-water", "30": [13, 0.004]}
