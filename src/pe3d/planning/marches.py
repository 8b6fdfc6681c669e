"""One march of the core: its options, its stages, and the handle that carries it out."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from pe3d.errors import InputError, RunError
from pe3d.native import core, mkl_path
from pe3d.planning.grid import Grid
from pe3d.scene import Floats, Scene

LEAST_SHARE = 16384
"""Terrain points that are worth a thread."""


@contextlib.contextmanager
def core_errors() -> Iterator[None]:
    """Gives the core's failures pe3d's own types."""
    try:
        yield
    except core.CoreError as error:
        if error.status == core.NO_PARDISO:
            mend = 'Or use solver.linear = "lines" with the stable scheme.'
            raise InputError(f"PARDISO is not available: {error}. {mend}") from None
        raise (InputError if error.status == core.BAD_ARGUMENT else RunError)(str(error)) from None


def threaded(heights: Callable[[Floats, Floats], Floats], threads: int) -> Callable[[Floats, Floats], Floats]:
    def in_parts(range_m: Floats, azimuth_deg: Floats) -> Floats:
        # The core asks for whole planes. As a lattice they need each azimuth's sine and cosine only once.
        width = int(np.searchsorted(range_m, range_m[0], side="right"))
        ranges, azimuths = range_m[::width, None], azimuth_deg[None, :width]
        parts = min(threads, len(range_m) // LEAST_SHARE, width)
        if parts < 2:
            return heights(ranges, azimuths).ravel()
        with ThreadPoolExecutor(parts) as pool:
            return np.hstack(list(pool.map(heights, [ranges] * parts, np.array_split(azimuths, parts, axis=1)))).ravel()

    return in_parts


@dataclass(frozen=True)
class March:
    """A scene on a grid. `radials` holds the azimuths to march apart, and is None in 3-D."""

    scene: Scene
    grid: Grid
    radials: Floats | None
    start_m: float = 0.0

    @property
    def linear(self) -> str:
        solver = self.scene.scenario.solver
        return "lines" if self.radials is not None and solver.mode == "3d" else solver.linear

    def open(self, threads: int = 1, **changes: Any) -> core.March:
        """A new handle. `changes` override members of pe3d_options."""
        scene, scenario = self.scene, self.scene.scenario
        permittivity, conductivity = scene.soil.constants(np.zeros(1), np.zeros(1))
        options = asdict(self.grid) | {
            "zones": self.grid.zones[self.grid.zones[:, 0] > self.start_m],
            "start_m": self.start_m,
            "frequency_hz": scenario.frequency_mhz * 1e6,
            "mast_m": scene.mast_m,
            # A starting field may hold both polarizations, whatever the antenna's.
            "polarization": (0.6, 0.8) if self.start_m else scene.polarization,
            "pattern": scene.pattern.amplitude,
            "terrain": threaded(scene.surface.heights, threads),
            "permittivity": permittivity[0],
            "conductivity": conductivity[0],
            "ground": None if scene.soil.uniform else scene.soil.constants,
            "earth_radius_m": scene.air.earth_radius_m,
            "level_m": scene.air.height_m,
            "n_units": scene.air.n_units,
            "azimuth_deg": scenario.domain.azimuth_deg,
            "sector_deg": scenario.domain.sector_deg,
            "scheme": scenario.solver.scheme,
            "linear": self.linear,
            "threads": threads,
        }
        if self.radials is not None:
            options |= {"mode": "radials", "radial_deg": self.radials, "scheme": "stable"}
        if self.radials is None or self.linear == "pardiso":
            options["mkl_path"] = mkl_path()
        with core_errors():
            return core.March(**options | changes)

    @cached_property
    def _layout(self) -> tuple[list[dict[str, Any]], dict[str, Any]]:
        handle = self.open()
        return handle.stages, handle.state

    @property
    def stages(self) -> list[dict[str, Any]]:
        """Each is a pe3d_stage."""
        return self._layout[0]

    @property
    def rows(self) -> int:
        return int(self._layout[1]["rows"])

    @property
    def column_unknowns(self) -> int:
        return self.rows * int(self._layout[1]["potentials"])

    @property
    def largest_plane(self) -> int:
        return max(int(stage["columns"]) for stage in self.stages) * self.column_unknowns

    @cached_property
    def work(self) -> tuple[Floats, Floats]:
        """Ranges, and the unknowns summed over all steps up to each."""
        done = np.cumsum([float(stage["columns"]) * stage["steps"] for stage in self.stages]) * self.column_unknowns
        return np.array([self.start_m, *(stage["end_m"] for stage in self.stages)]), np.append(0, done)

    @property
    def unknown_steps(self) -> int:
        return int(self.work[1][-1])

    @property
    def coupled_m(self) -> float:
        """The range from which the columns are coupled, and the field has its true width."""
        return next((float(stage["start_m"]) for stage in self.stages if stage["lateral"]), 0.0)

    def column_azimuths(self, state: dict[str, Any]) -> Floats:
        """Of the columns that a handle in this state holds."""
        columns = state["first_column"] + np.arange(state["columns"])
        if self.radials is not None:
            return self.radials[columns]
        stage = self.stages[state["stage"]]
        return self.scene.scenario.domain.azimuth_deg + (columns - (stage["columns"] - 1) / 2) * stage["spacing_deg"]

    def summary(self) -> dict[str, Any]:
        steps = [(stage["end_m"] - stage["start_m"]) / stage["steps"] for stage in self.stages]
        widths = [float(np.radians(stage["spacing_deg"])) * stage["end_m"] for stage in self.stages]
        return {
            "steps": sum(stage["steps"] for stage in self.stages),
            "columns": self.largest_plane // self.column_unknowns,
            "rows": self.rows,
            "largest_plane_unknowns": self.largest_plane,
            "range_step_m": max(steps),
            "height_step_m": self.grid.height_step_m,
            "lateral_step_m": max(widths) if self.radials is None else None,
            "top_m": self.grid.top_m,
            "absorber_m": self.grid.absorber_m,
            "range_order": self.grid.order,
        }
