"""The tutorial and the Python page run as they are written, and the manual's links lead somewhere."""

import re
import shlex
import zipfile
from pathlib import Path

import numpy as np
import pytest
from matplotlib import cbook

import pe3d
from pe3d.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / page).read_text(), re.DOTALL)


def test_the_tutorial(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with np.load(cbook.get_sample_data("jacksboro_fault_dem.npz", asfileobj=False)) as sample:
        posts = sample["elevation"]
    tile = np.pad(posts, ((665, 1201 - 665 - len(posts)), (704, 1201 - 704 - posts.shape[1])), "edge")
    with zipfile.ZipFile("N36W085.hgt.zip", "w") as archive:
        archive.writestr("N36W085.hgt", tile.astype(">i2").tobytes())
    Path("mast.toml").write_text(blocks("docs/tutorial.md", "toml")[0])
    Path("sites.csv").write_text(blocks("docs/tutorial.md", "csv")[0])
    for line in "".join(blocks("docs/tutorial.md", "sh")).splitlines():
        assert main(shlex.split(line)[1:]) == 0, line
    for name in [*re.findall(r"`(full/[\w.]+)`", (ROOT / "docs/tutorial.md").read_text()), "difference.png"]:
        assert Path(name).stat().st_size > 100
    assert np.all(pe3d.load("full/result.h5").receivers["error_db"] < 3)


def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    exec("\n".join(blocks("docs/python.md", "python")), names)
    behind, beside = names["result"].receivers["path_loss_db"]
    assert behind > beside
    assert np.isfinite(names["own"].receivers["factor_db"]).all()
    assert names["step"].a.shape[0] == 2 * len(names["step"].height_m) * len(names["step"].azimuth_deg)
    assert all(f"`{name}" in (ROOT / "docs/python.md").read_text() for name in pe3d.__all__)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    assert page.name == "README.md" or f"(docs/{page.name})" in PAGES[0].read_text()
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
