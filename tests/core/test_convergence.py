"""The order of convergence in each direction: against an exact beam, and from successive grids over hills."""

import numpy as np
import pytest
from core_support import K, march, random_hills

START, LENGTH, WAIST, SLOPE = 1e5, 48, 4, 0.12


def beam(x, y, z):
    """An exact solution of the parabolic equation, rising and drifting sideways, with the ground far below."""
    spread = 1 + 2j * x / (K * WAIST**2)
    off_axis = (y - SLOPE / 2 * x) ** 2 + (z - 30 - SLOPE * x) ** 2
    return np.exp(-off_axis / (WAIST**2 * spread) + 1j * K * SLOPE * (z + y / 2 - 0.625 * SLOPE * x)) / spread


def marched_beam(dx=1.0, dy=0.6, dz=0.25, order=4):
    """So far from the mast that the polar grid is Cartesian. Returns the field and the exact one."""
    columns = round(60 / dy)
    handle = march(
        zones=[[START + LENGTH, dx, dy]], start_m=START, fixed_columns=columns, angle_step_deg=np.degrees(dy / START),
        mast_m=0, top_m=66, absorber_m=6, height_step_m=dz, mass_weight=1 / 12, order=order, tolerance=1e-5,
        earth_radius_m=np.inf, level_m=[0, 1], n_units=[0, 0], sweep_limit=400,
    )  # fmt: skip
    y, z = (np.arange(columns)[:, None] - (columns - 1) / 2) * dy, np.arange(handle.state["rows"]) * dz
    handle.set_plane(np.stack([beam(0, y, z)] * 2, axis=1))
    handle.advance(START + LENGTH)
    return handle.get_plane()[:, 1], beam(LENGTH, y * (1 + LENGTH / START), z)


def orders(errors, steps):
    return np.log2(np.divide(errors[:-1], errors[1:])) / np.log2(steps[0] / steps[1])


@pytest.mark.parametrize(
    ("key", "steps", "others", "order"),
    [
        ("dy", [1, 0.5, 0.25], dict(dz=0.125), 2),
        ("dx", [8, 4, 2], dict(order=2, dy=0.25), 2),
    ],
)
def test_order_against_the_exact_beam(key, steps, others, order):
    errors = [np.abs(np.subtract(*marched_beam(**others, **{key: step}))).max() for step in steps]
    assert orders(errors, steps) == pytest.approx(order, abs=0.5)


def test_fourth_order_in_height():
    finest = marched_beam(dz=0.125, dy=1.5)[0]
    errors = [np.abs(marched_beam(dz=dz, dy=1.5)[0] - finest[:, :: int(8 * dz)]).max() for dz in (2, 1, 0.5)]
    assert orders(errors, (2, 1)) == pytest.approx(4, abs=0.5)


def test_paired_steps_are_fourth_order_in_range():
    finest = marched_beam(dx=0.5, dy=1.5)[0]
    errors = [np.abs(marched_beam(dx=dx, dy=1.5)[0] - finest).max() for dx in (6, 3, 1.5)]
    assert orders(errors, (6, 3)) == pytest.approx(4, abs=0.5)


@pytest.mark.parametrize(
    ("key", "steps"), [("dx", [2, 1, 0.5, 0.25]), ("dy", [3, 1.5, 0.75, 0.375]), ("dz", [0.4, 0.2, 0.1, 0.05])]
)
def test_at_least_second_order_for_a_beam_that_strikes_hills(key, steps):
    hills = random_hills(5, 0.15, 100)

    def field(dx=0.25, dy=1.5, dz=0.5):
        columns = round(72 / dy)
        handle = march(
            zones=[[START + 96, dx, dy]], start_m=START, fixed_columns=columns, angle_step_deg=np.degrees(dy / START),
            terrain=hills, height_step_m=dz, top_m=32, tolerance=1e-5, sweep_limit=400,
        )  # fmt: skip
        y, z = (np.arange(columns)[:, None] - (columns - 1) / 2) * dy, np.arange(handle.state["rows"]) * dz
        handle.set_plane(np.stack([beam(0, y, 44 - z)] * 2, axis=1))
        return handle.sample(START + 96, np.degrees(np.arange(-12, 13, 3) / START)[:, None], [2.4, 8, 16])[:, :2]

    fields = [field(**{key: step}) for step in steps]
    assert orders(np.linalg.norm(np.diff(fields, axis=0), axis=(1, 2)), steps).min() > 1.7
