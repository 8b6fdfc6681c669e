"""What a run gives back."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from numpy.typing import NDArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from pe3d.georeference import Georeference


@dataclass(frozen=True)
class Samples:
    """Named arrays on a common lattice. `samples["path_loss_db"]` gives a value or a coordinate."""

    coords: dict[str, NDArray[Any]]
    """One axis each, in the order of the arrays' dimensions."""
    values: dict[str, NDArray[Any]]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return self.values[name] if name in self.values else self.coords[name]


@dataclass(frozen=True)
class Result:
    """The field of one run. Heights are above ground, and ranges and azimuths are from the mast."""

    scenario: dict[str, Any]
    """The scenario's keys, with defaults filled in."""
    receivers: Samples
    """Dimension `receiver`; `range_m`, `azimuth_deg` and `height_m` are among the values."""
    receiver_table: dict[str, list[str]]
    """The receivers' input columns, as text."""
    coverage: Samples
    """Dimensions `height_m`, `azimuth_deg`, `range_m`."""
    slices: Samples
    """Vertical slices, with the same dimensions."""
    planes: Samples
    """Transverse planes, with the same dimensions."""
    georeference: Georeference | None
    summary: dict[str, Any]

    def save(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Write the output files into `folder`, in place of an earlier run's, and return their paths."""
        from pe3d.outputs.folder import save

        return save(self, Path(folder))

    def plot_map(self, quantity: str = "path_loss_db", *, height_m: float | None = None) -> Figure:
        """The coverage over shaded relief, at one of its heights (by default the first)."""
        from pe3d.outputs.figures.maps import coverage_map

        return coverage_map(self, quantity, height_m)

    def plot_slice(self, quantity: str = "path_loss_db", *, azimuth_deg: float | None = None) -> Figure:
        """Range against height, with the terrain, on one of the slices (by default the most central)."""
        from pe3d.outputs.figures.sections import range_height

        return range_height(self, quantity, azimuth_deg)

    def plot_plane(self, quantity: str = "path_loss_db", *, range_m: float | None = None) -> Figure:
        """Azimuth against height, with the terrain, on one of the transverse planes (by default the first)."""
        from pe3d.outputs.figures.sections import transverse

        return transverse(self, quantity, range_m)

    def plot_radial(
        self, quantity: str = "path_loss_db", *, azimuth_deg: float | None = None, height_m: float | None = None
    ) -> Figure:
        """A curve along one radial of the coverage (by default the central one), above its ground profile."""
        from pe3d.outputs.figures.curves import along_radial

        return along_radial(self, quantity, azimuth_deg, height_m)

    def plot_difference(self, radials: Result | None = None, *, height_m: float | None = None) -> Figure:
        """A map of this 3-D path loss minus that of `radials`, or of this run's own `solver.compare_radials`."""
        from pe3d.outputs.figures.maps import difference_map

        return difference_map(self, radials, height_m)
