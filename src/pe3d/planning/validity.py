"""Where the method and the grid hold: the flags of each sample, and the warnings that go with them."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from pe3d.flags import Flag
from pe3d.planning.grid import STEEPEST_LAUNCHED, automatic_grid, highest_sample_m
from pe3d.planning.lattices import Lattice
from pe3d.planning.marches import March
from pe3d.planning.survey import Survey
from pe3d.scene import Floats

STEEP_ANGLE_DEG = 15
STEEP_SLOPE_DEG = 32
FLOOR_DB = -80
USUAL_RAY_AREA = 0.01
LOBE_ERROR = 0.5
"""Radians by which the narrow-angle equation may misplace the reflected wave against the direct one."""

MEANINGS = {
    Flag.STEEP_ANGLE: "lie at angles from the antenna too steep for the parabolic equation or its grid",
    Flag.RAY_FILLED: "come from a direct and a reflected ray, not from the march",
    Flag.STEEP_SLOPE: f"lie beyond slopes of over {STEEP_SLOPE_DEG} degrees, past which the method is not validated",
    Flag.COARSE_GRID: "were marched on too coarse a grid, and may be wrong by tens of dB",
    Flag.BELOW_FLOOR: f"are below the numerical floor, a factor of {FLOOR_DB} dB: their true loss may be higher",
    Flag.ABOVE_TOP: "are reached through the absorber, and their loss is too high: raise grid.top_m",
}


def _coarse_steps(march: March, survey: Survey) -> tuple[float, list[str]]:
    """The range from which hand-set steps are longer than the draft grid's, and what to change."""
    asked, first = march.scene.scenario.grid, math.inf
    warnings: list[str] = []
    classic = march.scene.scenario.solver.scheme == "classic"
    if not (asked.range_step_m or asked.height_step_m or asked.lateral_step_m or classic):
        return first, warnings
    draft = automatic_grid(march.scene, survey, "draft")
    starts = np.append(0, draft.zones[:-1, 0])
    for key, step, allowed in (
        (
            "range_step_m",
            asked.range_step_m or classic * march.grid.zones[0, 1],
            draft.zones[:, 1] * (1 if march.grid.order == 4 else 0.7),
        ),
        ("height_step_m", asked.height_step_m, np.full(len(starts), draft.height_step_m)),
        ("lateral_step_m", asked.lateral_step_m if march.radials is None else None, draft.zones[:, 2]),
    ):
        if step and np.any(too_long := step > 1.05 * allowed):
            first = min(first, starts[too_long][0])
            mend = f"Use {allowed.min():.3g} or less, or leave it out."
            if classic and key == "range_step_m":
                mend = 'The classic scheme is unstable at short steps: use solver.scheme = "stable".'
            warnings.append(f"grid.{key} = {step:.4g} is too coarse for this scene, and results may be wrong. {mend}")
    return first, warnings


@dataclass(frozen=True)
class Validity:
    march: March
    survey: Survey
    coarse_from_m: float
    low_top_from_m: float
    warnings: list[str]
    """What can be said before the march."""

    @classmethod
    def of(cls, march: March, survey: Survey) -> Validity:
        scene, top = march.scene, march.scene.scenario.grid.top_m
        coarse_from, warnings = _coarse_steps(march, survey)
        low_top_from = math.inf
        if top:
            fresnel = np.sqrt(scene.wavelength_m * survey.range_m * (1 - survey.range_m / survey.range_m[-1]))
            needed = survey.clearance_m(highest_sample_m(scene)) + fresnel
            if np.any(needed > top):
                low_top_from = survey.range_m[needed > top][0]
                warnings.append(
                    f"grid.top_m = {top:g} is too low: waves that cross the relief will meet the absorber. "
                    f"Use {math.ceil(needed.max())} or more, or leave it out."
                )
        steepest = math.degrees(math.atan(np.hypot(survey.along, survey.across).max()))
        if steepest > STEEP_SLOPE_DEG:
            warnings.append(
                f"The ground slopes by up to {steepest:.0f} degrees, and the method is validated to {STEEP_SLOPE_DEG}. "
                "Samples beyond such slopes are flagged."
            )
        return cls(march, survey, coarse_from, low_top_from, warnings)

    def flags(self, lattice: Lattice, ground_m: Floats) -> NDArray[np.uint8]:
        """All flags but the floor's, which needs the field."""
        survey, grid, scene = self.survey, self.march.grid, self.march.scene
        x, z = lattice.range_m, lattice.height_m
        cells = survey.cells(x, lattice.azimuth_deg)
        direct = survey.sight_slope(x, ground_m + z)
        horizon = np.where(x > survey.range_m[0], survey.horizon()[cells], -np.inf)
        in_sight = direct >= horizon
        reflected = (scene.mast_m + z) / x
        launched = np.where(in_sight, np.maximum(np.abs(direct), reflected), np.abs(horizon))
        lobe_error = np.pi / scene.wavelength_m * scene.mast_m * z / x * (reflected**2 + ((scene.mast_m - z) / x) ** 2)
        marched = min(grid.source_slope, STEEPEST_LAUNCHED)
        unformed = x < max(self.march.coupled_m, 6 * scene.wavelength_m / marched**2)
        misplaced = in_sight & (lobe_error > LOBE_ERROR)
        # Over curved ground one reflected ray would place the lobes no better.
        beyond_march = (launched > marched * 1.1) | unformed | (misplaced & (not survey.curved))
        if self.march.start_m:
            beyond_march = np.zeros_like(beyond_march)

        unlaunched = survey.bounce_slope(0)[cells] > 1.1 * grid.source_slope
        slope = np.maximum.accumulate(np.hypot(survey.along, survey.across), axis=1)
        ceiling = np.minimum.accumulate(survey.sight_slope(survey.range_m, survey.ground_m + grid.top_m), axis=1)
        causes = {
            Flag.STEEP_ANGLE: beyond_march
            | misplaced
            | unlaunched
            | (launched > math.tan(math.radians(STEEP_ANGLE_DEG))),
            Flag.RAY_FILLED: beyond_march & in_sight,
            Flag.STEEP_SLOPE: slope[cells] > math.tan(math.radians(STEEP_SLOPE_DEG)),
            Flag.COARSE_GRID: x >= self.coarse_from_m,
            Flag.ABOVE_TOP: ((direct > ceiling[cells]) | (x >= self.low_top_from_m)) & ~(beyond_march & in_sight),
        }
        flags = np.zeros(lattice.shape, np.uint8)
        for flag, where in causes.items():
            flags |= where * np.uint8(flag)
        return flags


def flag_messages(
    receivers: NDArray[np.uint8], coverage: NDArray[np.uint8], range_m: Floats
) -> tuple[list[str], list[str]]:
    """Warnings and notes: one for each flag that a receiver or the map carries.

    Every map has a small zone of rays round the mast. Warning of that alone would teach users to skip the warnings.
    """
    warnings: list[str] = []
    notes: list[str] = []
    for flag, meaning in MEANINGS.items():
        count, cells = np.count_nonzero(receivers & flag), (coverage & flag) > 0
        if flag == Flag.STEEP_ANGLE:
            cells &= (coverage & Flag.RAY_FILLED) == 0
        area = cells.mean(axis=(0, 1)) @ range_m / range_m.sum()
        parts = [f"{count} of {len(receivers)} receivers"] * bool(count)
        parts += [f"samples on {f'{area:.1%}' if area >= 0.001 else 'under 0.1%'} of the map"] * bool(area)
        if parts:
            text = f"{' and '.join(parts)} {meaning} (flag {str(flag.name).lower()})."
            usual = flag == Flag.RAY_FILLED and not count and area < USUAL_RAY_AREA
            (notes if usual else warnings).append(text[0].upper() + text[1:])
    return warnings, notes
