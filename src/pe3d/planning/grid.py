"""The automatic grid, from the wavelength and the steepest waves that matter.

The parabolic equation scales: waves of slope p need heights in steps of λ / p and ranges in steps of λ / p².
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from pe3d.errors import InputError
from pe3d.planning.survey import Survey, modified_refractivity
from pe3d.scene import Floats, Scene

COARSENESS = {"draft": 1.35, "standard": 1.0, "fine": 0.68}
"""Multiplies the steps across the wave; the range step goes with its square."""

HEIGHT_STEP, RANGE_STEP, LATERAL_STEP = 0.15, 0.2, 0.18
"""In wavelengths, times the slope p, its square, and the sideways slope."""
STEEPEST_RESOLVED, WIDEST_RESOLVED = (0.4, 0.47), 0.115
"""The slopes that are worth resolving: over ground that slopes by up to 0.15 and by 0.3 or more, and sideways."""
FINEST_HEIGHT_STEP = 0.28
"""In wavelengths. Here the grid's error cancels the narrow-angle equation's, so finer is further from the truth."""
STEEPEST_LAUNCHED, STEEPEST_BOUNCED = 0.36, 0.72
"""Rays that are marched straight to a sample, and rays down to the hillside under the mast."""
ONWARD = 0.3
"""Rays to the far field leave within about this share of the launched slopes."""
RAY_ZONE = 0.05
"""The share of the range, next to the mast, in which a map may be left to rays."""
STIFFEST = 11
"""Padé steps excite the grid's shortest waves on curved ground when λ Δx / Δz² is much above this."""
ZONES = 24


@dataclass(frozen=True)
class Grid:
    """The members of pe3d_options that make the grid. `zones` has rows of end, range step and lateral step."""

    zones: Floats
    height_step_m: float
    top_m: float
    absorber_m: float
    angle_step_deg: float
    source_slope: float
    aperture_m: float
    steepest: float
    guard_slope: float
    mass_weight: float
    order: int

    def coarsened(self, factor: float) -> Grid:
        """Longer steps, with the absorbers moved too, so that the difference shows every error of the grid."""
        return replace(
            self,
            zones=self.zones * [1, factor ** (2 if self.order == 4 else 1), factor],
            height_step_m=self.height_step_m * factor,
            top_m=self.top_m + self.absorber_m * 0.3,
            absorber_m=self.absorber_m * 0.85,
            angle_step_deg=min(self.angle_step_deg * factor, 360 / 32),
            guard_slope=self.guard_slope * factor**2,
        )


def highest_sample_m(scene: Scene) -> float:
    output = scene.scenario.output
    return float(max(*output.heights_m, output.top_m or 0, scene.receivers.height_m.max(initial=0)))


def _beam(scene: Scene) -> tuple[float, float]:
    """The slope beyond which the antenna is 50 dB down, and the half-height in metres of an aperture that makes it."""
    domain = scene.scenario.domain
    slope = np.linspace(-0.8, 0.8, 641)
    azimuth = domain.azimuth_deg + np.linspace(-0.5, 0.5, 25 if domain.sector_deg else 1) * domain.sector_deg
    cut = scene.pattern.amplitude(azimuth[:, None], np.degrees(np.arctan(slope))).max(axis=0)
    lit = cut >= cut.max() * 10 ** (-50 / 20)
    width = np.count_nonzero(cut >= cut.max() / math.sqrt(2)) * (slope[1] - slope[0])
    return float(np.abs(slope[lit]).max() + slope[1] - slope[0]), 1.6 * scene.wavelength_m / width


def _launch_slope(scene: Scene, survey: Survey) -> tuple[float, float]:
    """The steepest ray from the antenna that matters, and the slope to resolve so that its lobes fall in place."""
    wavelength, near = scene.wavelength_m, RAY_ZONE * survey.range_m[-1]
    far = survey.range_m >= near
    heights = scene.scenario.output.heights_m
    to_ground = survey.sight_slope(survey.range_m[far], survey.ground_m[:, far])
    needed = max(np.abs(to_ground).max() + max(heights) / near, survey.horizon()[:, far].max())
    needed = lobes = max(needed, (scene.mast_m + max(heights)) / near)
    at = scene.receivers
    if len(at.range_m):
        direct = survey.sight_slope(at.range_m, scene.surface.heights(at.range_m, at.azimuth_deg) + at.height_m)
        slope = np.minimum(np.maximum(np.abs(direct), (scene.mast_m + at.height_m) / at.range_m), STEEPEST_LAUNCHED)
        needed, near = max(needed, slope.max()), min(near, at.range_m.min())
        lobes = (slope * _phase_margin(slope, at.range_m / wavelength)).max()
    # A band of slopes narrower than this has not formed its far field by the nearest sample.
    formed = math.sqrt(8 * wavelength / near)
    return min(max(1.15 * needed, formed, _surface_wave_slope(scene, near)), STEEPEST_LAUNCHED), lobes


def _surface_wave_slope(scene: Scene, near_m: float) -> float:
    """The band of slopes that launches the Norton wave at its true strength, where that wave reaches any sample."""
    k, impedance = 2 * math.pi / scene.wavelength_m, complex(scene.permittivity(np.zeros(1), np.zeros(1))[0]) ** -0.5
    decay_up, decay_out = -k * impedance.imag, -k * impedance.imag * impedance.real
    excited = scene.polarization[1] and decay_up * scene.mast_m + decay_out * near_m < 10
    return -7 * impedance.imag if excited else 0


def _phase_margin(slope: Floats | float, wavelengths: Floats | float) -> Floats:
    """Fourth-order errors add up over a wave's whole phase, so a long path needs a finer grid by this factor."""
    return np.clip((np.pi * np.square(slope) * wavelengths / 2) ** 0.25, 1, 3)


def _duct_top_m(scene: Scene, survey: Survey, clear_m: float) -> float:
    """The height above the lowest ground of the highest trapping layer that can send a wave back within the range."""
    levels, reach = scene.air.height_m, survey.range_m[-1]
    trapping = np.diff(modified_refractivity(scene.air, levels)) < 0
    reachable = levels[:-1] < survey.ground_m.max() + clear_m + 0.005 * reach + survey.curvature * reach**2 / 4
    ceiling = survey.ground_m.max() + clear_m + 0.02 * reach
    return float(min(levels[1:][trapping & reachable].max(initial=-np.inf), ceiling) - survey.ground_m.min())


def _by_zone(values: Floats) -> Floats:
    """The largest of a (azimuth, range) array in each zone and its neighbours, as waves outlive their slope."""
    largest = np.array([part.max() for part in np.array_split(np.abs(values).max(axis=0), ZONES)])
    padded = np.pad(largest, (2, 1), mode="edge")
    return np.lib.stride_tricks.sliding_window_view(padded, 4).max(axis=1)


def _rounded(value: Floats | float) -> Floats:
    """To about 1 %, so that rounding noise in the terrain does not move the grid."""
    return 2 ** (np.round(np.log2(value) * 64 + 0.123) / 64)


def _mass_weight(scene: Scene, survey: Survey, height_step_m: float) -> float:
    """Over level ground the weight that adds the wide-angle term p⁴/8; over slopes 1/6, for fourth-order advection."""
    wavelengths = height_step_m / scene.wavelength_m
    sloping = min(2 * float(np.abs(survey.along).max()) / min(HEIGHT_STEP / wavelengths, STEEPEST_RESOLVED[0]), 1)
    level = min(1 / 12 + 1 / (4 * math.pi * wavelengths) ** 2, 1 / 6)
    return level + (1 / 6 - level) * round(sloping, 2)


def automatic_grid(scene: Scene, survey: Survey, accuracy: str) -> Grid:
    wavelength, reach, coarse = scene.wavelength_m, scene.scenario.domain.range_km * 1e3, COARSENESS[accuracy]
    fresnel = math.sqrt(wavelength * reach)
    beam_slope, beam_aperture = _beam(scene)
    launch, lobes = _launch_slope(scene, survey)
    bounced = min(1.1 * survey.bounce_slope(ONWARD * launch).max(), STEEPEST_BOUNCED)
    aperture = math.hypot(5.5 * wavelength / launch, beam_aperture)

    clear = max(survey.clearance_m(highest_sample_m(scene)).max(), scene.mast_m)
    clear = max(clear, _duct_top_m(scene, survey, clear))
    # Beyond the horizon the field falls away below the wave aloft, and the absorber must disturb that wave less.
    shadow = 1 + min(reach * (survey.curvature**2 / wavelength) ** (1 / 3), 3) / 2
    top = max(clear + fresnel * shadow / coarse, scene.mast_m + 0.7 * aperture)
    m_units = modified_refractivity(scene.air, np.linspace(survey.ground_m.min(), survey.ground_m.max() + clear, 200))
    bent = math.sqrt(2e-6 * np.ptp(m_units))

    ends = reach * np.arange(1, ZONES + 1) / ZONES
    ends[-1] = reach
    # The antenna's steep waves leave through the top, and those that remain at a range are ever flatter.
    air = np.minimum(
        min(max(launch, lobes, min(bounced, STEEPEST_RESOLVED[0])), beam_slope), 3 * top / (ends - 0.99 * ends[0])
    )
    least = max(bent * float(_phase_margin(bent, reach / wavelength)), 2 * math.sqrt(wavelength / reach))
    air = np.maximum(air, max(least, math.sqrt(2 * survey.curvature * top)))
    along, across = _by_zone(survey.along), _by_zone(survey.across)
    slope = np.minimum(np.hypot(air, 2 * along), np.interp(along, (0.15, 0.3), STEEPEST_RESOLVED))
    resolved = slope.max()
    # The height step is the same throughout, and sets how far the range step may stretch over gentle ground.
    range_step = RANGE_STEP * wavelength / np.maximum(slope, resolved / 1.4) ** 2
    sideways = np.minimum(1.5 * across * np.hypot(air, along), WIDEST_RESOLVED)
    lateral_step = LATERAL_STEP * wavelength / np.maximum(sideways, 1e-9)
    detail = min(scene.surface.resolution_m / 2, math.inf if scene.soil.uniform else fresnel / 8)
    plain = scene.surface.axisymmetric and scene.soil.uniform
    range_step = np.minimum(range_step, min(max(detail, 1.25 * wavelength), reach / 100)) * coarse**2
    lateral_step = np.minimum(lateral_step, 10 * reach if plain else max(detail, wavelength)) * coarse

    height_step = float(_rounded(max(HEIGHT_STEP / resolved * coarse, FINEST_HEIGHT_STEP) * wavelength))
    zones = np.column_stack([ends, _rounded(range_step), _rounded(lateral_step)])
    return Grid(
        zones=zones,
        height_step_m=height_step,
        top_m=float(_rounded(top * 1.01)),
        absorber_m=float(_rounded(max(1.2 * fresnel * shadow, 12 * wavelength / resolved) / coarse)),
        angle_step_deg=min(min(scene.pattern.azimuth_width_deg / 10, 360 / 32 if plain else 1.25) * coarse, 360 / 32),
        source_slope=float(_rounded(max(launch, bounced))),
        aperture_m=float(_rounded(aperture)),
        steepest=float(_rounded(min(2 * air[0], beam_slope) + min(along.max(), 0.5))),
        guard_slope=0 if plain else float(_rounded(max(sideways.max(), 1e-3) / coarse)),
        mass_weight=_mass_weight(scene, survey, height_step),
        order=4,
    )


def _classic_step_m(scene: Scene, survey: Survey, lateral_step_m: float) -> float:
    """The shortest range step at which the classic scheme's unstable mode grows by under 10 dB over the range."""
    k = 2 * math.pi / scene.wavelength_m
    coupling = 1 / lateral_step_m + k * (np.abs(survey.across).max() + 3 * np.abs(survey.along).max())
    return float(_rounded(2 / k * math.sqrt(survey.range_m[-1] * coupling / 1.15)))


def chosen_grid(scene: Scene, survey: Survey, automatic: Grid) -> Grid:
    """The automatic grid with the scenario's own steps put in."""
    asked, wavelength = scene.scenario.grid, scene.wavelength_m
    zones, height_step = automatic.zones.copy(), asked.height_step_m or automatic.height_step_m
    classic = scene.scenario.solver.scheme == "classic"
    if asked.lateral_step_m:
        zones[:, 2] = asked.lateral_step_m
    elif classic:
        zones[:, 2] = max(zones[:, 2].min(), 2 * wavelength)
    if asked.range_step_m:
        zones[:, 1] = asked.range_step_m
    elif classic:
        zones[:, 1] = max(zones[:, 1].min(), _classic_step_m(scene, survey, zones[0, 2]))
    elif asked.height_step_m:
        zones[:, 1] *= min(1, (height_step / automatic.height_step_m) ** 2)
    last_of_its_kind = np.append(np.any(zones[1:, 1:] != zones[:-1, 1:], axis=1), True)
    top, lowest_top = asked.top_m or automatic.top_m, max(scene.mast_m, highest_sample_m(scene))
    if top < lowest_top:
        raise InputError(f"grid.top_m is {top:g}, below the antenna or a sample at {lowest_top:g} m. Raise it.")
    if height_step > top / 4:
        raise InputError(f"grid.height_step_m must be at most a quarter of the grid's top, which is {top:.4g} m.")

    # Waves too steep for the steps would linger near the ground as noise, so they are not launched.
    source_slope, step = automatic.source_slope, zones[0, 1]
    if asked.height_step_m or asked.range_step_m or classic:
        source_slope = min(source_slope, 0.24 * wavelength / height_step, math.sqrt(0.5 * wavelength / step))
    stiff = bool(asked.range_step_m) and survey.curved and wavelength * step / height_step**2 > STIFFEST
    return replace(
        automatic,
        zones=zones[last_of_its_kind],
        height_step_m=height_step,
        top_m=top,
        mass_weight=_mass_weight(scene, survey, height_step),
        source_slope=source_slope,
        aperture_m=max(automatic.aperture_m, 5.5 * wavelength / source_slope),
        order=2 if classic else asked.range_order or (2 if stiff else 4),
    )
