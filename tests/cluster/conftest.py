import pytest
from hills import NUMBERS, write_scene


@pytest.fixture
def scene_here(tmp_path, monkeypatch):
    """The scene's files, in the current folder."""
    monkeypatch.chdir(tmp_path)
    return write_scene(tmp_path)


@pytest.fixture
def numbers_only(monkeypatch):
    """Pictures take far longer than these small marches."""
    monkeypatch.setattr("pe3d.outputs.folder.WRITERS", NUMBERS)
