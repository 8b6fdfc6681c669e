"""The error of a run, from its difference from a second, coarser grid."""

from __future__ import annotations

import numpy as np

from pe3d.planning.lattices import Lattice
from pe3d.scene import Floats, Scene

NEIGHBOURS = np.array([-1.0, -0.5, 0.0, 0.5, 1.0])
"""Offsets along the range, in Fresnel radii."""
LEAST_DB = 0.05
"""For what no second grid can show: the narrow-angle equation's own error at small angles."""


def neighbourhood(scene: Scene, receivers: Lattice, nearest_m: float) -> Lattice:
    """Points along the range about each receiver, shaped (receiver, neighbour)."""
    at = receivers.range_m[:, None]
    ranges = at + NEIGHBOURS * np.sqrt(scene.wavelength_m * at)
    ranges = np.clip(ranges, np.maximum(at / 2, nearest_m), scene.scenario.domain.range_km * 1e3)
    return Lattice(receivers.height_m[:, None], receivers.azimuth_deg[:, None], ranges)


def error_db(amplitude: Floats, second: Floats) -> Floats:
    """From the field's strength on both grids, at points that run along the range on the last axis.

    The difference at one point may vanish by chance, so its root mean square over the neighbours counts too. It is
    taken in amplitude, which makes the estimate large in a null, as the error is.
    """
    difference = np.abs(amplitude - second)
    reach = len(NEIGHBOURS) // 2
    padded = np.pad(np.nan_to_num(difference) ** 2, [(0, 0)] * (difference.ndim - 1) + [(reach, reach)], mode="edge")
    nearby = np.sqrt(np.lib.stride_tricks.sliding_window_view(padded, len(NEIGHBOURS), axis=-1).mean(axis=-1))
    relative = np.maximum(difference, nearby) / np.maximum(np.minimum(amplitude, second), 1e-30)
    return np.hypot(20 * np.log10(1 + relative), LEAST_DB)
