"""Values of a result's lattices at other points: the pixels of a map or picture, or places of measurement."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    from pe3d.result import Samples

Array = NDArray[Any]


class Lookup:
    """Where some points fall in a 2-D lattice, found once for all of its arrays.

    A point beyond an end of an axis takes that end's value; one that is not `inside` takes none.
    """

    def __init__(self, rows: Array, columns: Array, at_row: Array, at_column: Array, inside: Array) -> None:
        self.inside = inside
        top, bottom, self._down = _bracket(rows, np.broadcast_to(at_row, inside.shape)[inside])
        left, right, self._across = _bracket(columns, np.broadcast_to(at_column, inside.shape)[inside])
        top *= columns.size
        bottom *= columns.size
        self._corners = (top + left, top + right, bottom + left, bottom + right)

    def values(self, lattice: Array) -> Array:
        """Linear between samples, as float32; the nearest sample beside one that is not finite; NaN outside."""
        flat = np.ravel(lattice).astype(np.float32, copy=False)
        corners = a, b, c, d = [flat.take(corner) for corner in self._corners]
        with np.errstate(invalid="ignore"):
            upper, lower = a + (b - a) * self._across, c + (d - c) * self._across
            found = upper + (lower - upper) * self._down
        odd = ~np.isfinite(found)
        if odd.any():
            nearest = 2 * (self._down[odd] > 0.5) + (self._across[odd] > 0.5)
            found[odd] = np.choose(nearest, [corner[odd] for corner in corners])
        return self._spread(found, np.nan)

    def flags(self, lattice: Array, outside: int = 0) -> Array:
        """Every flag of the samples that a point's value is made from."""
        flat = np.ravel(lattice)
        return self._spread(np.bitwise_or.reduce([flat.take(corner) for corner in self._corners]), outside)

    def _spread(self, found: Array, outside: float) -> Array:
        spread = np.full(self.inside.shape, outside, found.dtype)
        spread[self.inside] = found
        return spread


def _bracket(axis: Array, at: Array) -> tuple[Array, Array, Array]:
    """The samples on either side (one sample twice, for a point right on it), and the second one's weight."""
    order = np.argsort(axis, kind="stable")
    position = np.interp(at, axis[order], np.arange(axis.size, dtype=np.float64))
    first = (position + 1e-6).astype(np.intp)
    weight = (position - first).astype(np.float32)
    return order.take(first), order.take(first + (weight > 1e-6)), weight


def unwrap(azimuth_deg: Any, about_deg: float) -> Any:
    """The same bearings, within 180 degrees of `about_deg`."""
    return azimuth_deg - 360 * np.round((azimuth_deg - about_deg) / 360)


def in_sector(coverage: Samples, range_m: Array, azimuth_deg: Array, slack_m: float) -> Lookup:
    """Look up points in the coverage. Those up to `slack_m` beside the sector count as on its edge."""
    azimuths, ranges = coverage["azimuth_deg"], coverage["range_m"]
    centre, half = (azimuths[0] + azimuths[-1]) / 2, (azimuths[-1] - azimuths[0]) / 2
    azimuth_deg = unwrap(azimuth_deg, centre)
    beside_m = range_m * np.radians(np.abs(azimuth_deg - centre) - half)
    inside = (beside_m <= slack_m) & (range_m <= ranges[-1] + slack_m)
    return Lookup(azimuths, ranges, azimuth_deg, range_m, inside)


def under_pixels(coverage: Samples, east_m: Array, north_m: Array, pixel_m: float) -> Lookup:
    """Look up pixels by their centres, so that even a sector narrower than a pixel shows."""
    return in_sector(coverage, np.hypot(east_m, north_m), np.degrees(np.arctan2(east_m, north_m)), 0.71 * pixel_m)


def east_north(range_m: Any, azimuth_deg: Any) -> tuple[Array, Array]:
    """Metres east and north of the mast, on the projection that keeps ranges and azimuths true."""
    azimuth = np.radians(azimuth_deg)
    return range_m * np.sin(azimuth), range_m * np.cos(azimuth)


def footprint(coverage: Samples) -> tuple[Array, Array]:
    """Ranges and azimuths of enough points over the sector to find its bounds on any map."""
    azimuths = coverage["azimuth_deg"]
    return np.linspace(0, coverage["range_m"][-1], 5)[:, None], np.linspace(azimuths[0], azimuths[-1], 361)


def is_empty(samples: Samples) -> bool:
    return not samples.coords or any(axis.size == 0 for axis in samples.coords.values())
