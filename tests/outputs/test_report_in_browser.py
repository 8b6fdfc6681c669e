"""The report in headless Chromium, used as a reader would use it."""

import io
import json
import os
import re
import shutil

import numpy as np
import pyproj
import pytest
from PIL import Image
from selenium import webdriver
from selenium.webdriver.common.by import By
from selenium.webdriver.support.ui import Select, WebDriverWait

from pe3d.outputs import report
from tests.outputs.synthetic import MAST_LONLAT, NAMES, east_north, ground_m, loss_db, make_result


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser") or shutil.which("google-chrome")
    driver = shutil.which("chromedriver")
    if not (chromium and driver):
        pytest.skip("needs Chromium and its driver (Debian: apt-get install chromium chromium-driver)")
    options = webdriver.ChromeOptions()
    options.binary_location = chromium
    for argument in ("--headless", "--window-size=1100,1200", "--disable-dev-shm-usage", "--no-proxy-server"):
        options.add_argument(argument)
    options.add_argument("--host-resolver-rules=MAP * ~NOTFOUND")  # offline
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")  # Chromium does not start as root without it
    options.set_capability("goog:loggingPrefs", {"browser": "ALL", "performance": "ALL"})
    with webdriver.Chrome(options, webdriver.ChromeService(driver)) as browser:
        yield browser


@pytest.fixture
def show(browser, tmp_path):
    """Open a result's report. Afterwards, check that it raised no error and asked for nothing but itself."""
    path = tmp_path / "report.html"

    def open_report(result):
        report.write(result, path)
        browser.get("about:blank")
        browser.get_log("performance")
        browser.get(path.as_uri())
        WebDriverWait(browser, 60, 0.05).until(lambda _: not browser.find_element(By.ID, "status").is_displayed())

    yield open_report
    assert browser.get_log("browser") == []
    events = [json.loads(entry["message"])["message"] for entry in browser.get_log("performance")]
    requests = {event["params"]["request"]["url"] for event in events if event["method"] == "Network.requestWillBeSent"}
    assert {url for url in requests if not url.startswith("data:")} == {path.as_uri()}


def point_at(browser, section, across, down):
    """Move the pointer by some pixels from the canvas's centre, and read what appears."""
    canvas = browser.find_element(By.CSS_SELECTOR, f"#{section} canvas")
    browser.execute_script("arguments[0].scrollIntoView({block: 'center'})", canvas)
    webdriver.ActionChains(browser, duration=0).move_to_element_with_offset(canvas, across, down).perform()
    return browser.find_element(By.CSS_SELECTOR, f"#{section} output").text


def numbers(pattern, text):
    return [float(number) for number in re.search(pattern.replace("#", r"(-?[\d.]+)"), text).groups()]


def choose(browser, selector, text):
    Select(browser.find_element(By.CSS_SELECTOR, selector)).select_by_visible_text(text)


def test_the_map_shows_the_value_under_the_pointer(browser, show):
    show(make_result(centre=0, sector=360, shape=(361, 80)))
    # The canvas has more margin on the right and below, so the mast is 16 pixels left of its centre and 16 up.
    metres_per_pixel = 4000 * 1.06 / 720
    for right, up in [(150, 50), (-200, -100), (-3, 300)]:
        text = point_at(browser, "map", right - 16, -up - 16)
        range_m, azimuth_deg = numbers("Range # m, azimuth #°", text)
        assert east_north(range_m, azimuth_deg) == pytest.approx(metres_per_pixel * np.array([right, up]), abs=25)
        loss = loss_db(range_m, azimuth_deg, 2)
        assert numbers("^Path loss # dB", text) == pytest.approx([loss], abs=0.051)
        assert numbers("Field strength # dBµV/m", text) == pytest.approx([170.75 - loss], abs=0.11)
        assert numbers("Ground # m", text) == pytest.approx([ground_m(range_m, azimuth_deg)], abs=0.6)
        lon, lat, _ = pyproj.Geod(ellps="WGS84").fwd(*MAST_LONLAT, azimuth_deg, range_m)
        assert numbers("Latitude #, longitude #", text) == pytest.approx([lat, lon], abs=1e-5)
        assert "Flags" not in text
    assert "Flags: steep_angle, ray_filled" in point_at(browser, "map", 0, 0)
    assert point_at(browser, "map", 320, 320) == ""

    choose(browser, "#map .layer", "Received power")
    choose(browser, "#map .cut", "30 m")
    text = point_at(browser, "map", 100, 100)
    loss = loss_db(*numbers("Range # m, azimuth #°", text), 30)
    assert numbers("^Received power # dBm", text) == pytest.approx([50 - loss], abs=0.051)


def test_strong_signals_are_drawn_red_and_weak_ones_blue(browser, show):
    show(make_result(centre=0, sector=360, flat=True, names=[]))
    shot = Image.open(io.BytesIO(browser.find_element(By.CSS_SELECTOR, "#map canvas").screenshot_as_png))
    west, east = (shot.getpixel((int(across * shot.width), shot.height // 2)) for across in (0.2, 0.75))
    assert west[0] > 2 * west[2] and east[2] > 2 * east[0]


def test_a_single_radial_has_a_slice_and_no_map(browser, show):
    show(make_result(georeference=None, sector=0, names=[], planes=[]))
    assert not browser.find_element(By.ID, "map").is_displayed()
    text = point_at(browser, "slices", 184, 0)
    range_m, height_m = numbers("Range # m, # m above ground", text)
    assert range_m == 1500
    assert numbers("^Path loss # dB", text) == pytest.approx([loss_db(range_m, 70, height_m)], abs=0.051)
    assert point_at(browser, "slices", 0, 150) == ""  # inside the hill


def test_users_text_stays_text(browser, show):
    result = make_result(centre=0, sector=360)
    result.receivers["range_m"][2], result.receivers["azimuth_deg"][2] = 589, 90
    show(result)
    assert [cell.text for cell in browser.find_elements(By.CSS_SELECTOR, "#receivers td:first-child")] == NAMES
    assert f"Near receiver {NAMES[2]}" in point_at(browser, "map", 100 - 16, -16)
    for section, text in [("warnings", "<i>40°</i>"), ("inputs", "hills & <dales>.tif"), ("versions", "pe3d 0.1.0")]:
        assert text in browser.find_element(By.ID, section).text
    assert browser.find_elements(By.CSS_SELECTOR, "b, i, img, dales") == []


def test_a_large_result_is_thinned_and_says_so(browser, show, monkeypatch):
    monkeypatch.setattr(report.data, "MOST_SAMPLES", 3000)
    monkeypatch.setattr(report, "MOST_ROWS", 3)
    show(make_result())
    assert "one sample in 3" in browser.find_element(By.ID, "map").text
    assert "first 3 of 4" in browser.find_element(By.ID, "receivers").text
    text = point_at(browser, "map", 50, 50)
    loss = loss_db(*numbers("Range # m, azimuth #°", text), 2)
    assert numbers("^Path loss # dB", text) == pytest.approx([loss], abs=0.051)
