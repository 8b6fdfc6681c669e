"""Swap transmitter and receiver on real terrain, in 3-D. Maxwell's equations say that the loss cannot change."""

from __future__ import annotations

import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

from pyproj import Geod

import pe3d

FREQUENCY_MHZ = 100
SECTOR_DEG = 20


class Site(NamedTuple):
    latitude: float
    longitude: float
    height_m: float

    def __str__(self) -> str:
        return f"{self.latitude:.4f}, {self.longitude:.4f}, {self.height_m:g} m"


class Link(NamedTuple):
    path: str
    """What lies between the ends."""
    polarization: str
    a: Site
    b: Site


LINKS = (
    Link("a deep valley", "vertical", Site(36.2868, -84.2702, 30), Site(36.2764, -84.2520, 10)),
    Link("low hills, in sight", "horizontal", Site(36.3361, -84.1760, 30), Site(36.3199, -84.1663, 10)),
    Link("a grazed crest", "vertical", Site(36.3490, -84.1643, 30), Site(36.3634, -84.1509, 10)),
    Link("one ridge", "horizontal", Site(36.3810, -84.1716, 30), Site(36.3803, -84.1939, 10)),
    Link("two ridges", "vertical", Site(36.3164, -84.1558, 30), Site(36.3213, -84.1344, 10)),
    Link("a plateau", "vertical", Site(36.2879, -84.2174, 30), Site(36.2938, -84.1964, 10)),
)


class Loss(NamedTuple):
    loss_db: float
    error_db: float


@dataclass(frozen=True)
class Swap:
    """The loss of one link in both directions."""

    link: Link
    forward: Loss
    backward: Loss

    @property
    def difference_db(self) -> float:
        return abs(self.forward.loss_db - self.backward.loss_db)

    @property
    def estimate_db(self) -> float:
        """The most by which two runs can differ if each is within its own estimate."""
        return self.forward.error_db + self.backward.error_db

    @property
    def passes(self) -> bool:
        return self.difference_db <= self.estimate_db

    def __str__(self) -> str:
        return f"{self.link.path:30}differs by {self.difference_db:.2f} dB (estimate {self.estimate_db:.2f})"


def swap_ends(link: Link) -> Swap:
    """Run `link` both ways over the terrain of `pe3d example`."""
    from pe3d.inputs.example import write_example

    with tempfile.TemporaryDirectory() as folder:
        example = pe3d.Scenario.load(write_example(Path(folder)))
        forward, backward = (_loss(example, link.polarization, *ends) for ends in ((link.a, link.b), (link.b, link.a)))
    return Swap(link, forward, backward)


def _loss(example: pe3d.Scenario, polarization: str, start: Site, end: Site) -> Loss:
    azimuth_deg, _, range_m = Geod(ellps="WGS84").inv(start.longitude, start.latitude, end.longitude, end.latitude)
    scenario = pe3d.Scenario(
        frequency_mhz=FREQUENCY_MHZ,
        transmitter={**start._asdict(), "polarization": polarization},
        terrain=example.terrain,
        domain={"range_km": (range_m + 1) / 1000, "azimuth_deg": azimuth_deg, "sector_deg": SECTOR_DEG},
        receivers=end._asdict(),
        solver={"error_estimate": True},
    )
    receivers = pe3d.run(scenario).receivers
    return Loss(float(receivers["path_loss_db"][0]), float(receivers["error_db"][0]))
