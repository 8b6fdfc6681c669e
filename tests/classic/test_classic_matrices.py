"""A and B of the classic scheme against the printed stencils, filled with coefficients derived by SymPy."""

import classic_algebra as algebra
import classic_grid as grid
import classic_tables as tables
import numpy as np
import pytest
import sympy as sp
from classic_grid import SIZE, Terrain, small_step

GENTLE = Terrain(0.2, -0.3)
RADIAL, ALONG, ACROSS = range(3)
STEPS = {"z": grid.HEIGHT_STEP, "T": grid.D_THETA, "P": grid.D_PHI, "0": 1}
SCALES = {"e": grid.K0**2, "m": grid.K0 * grid.OMEGA_MU}  # of the unknowns, over v


def unknown(kind, row, column):
    return ("em".index(kind) * SIZE + row) * SIZE + column


def table_arguments(coefficients, terrain):
    """Takes the planes' carrier out of v, and divides each coefficient by its steps."""
    shifted = dict(coefficients)
    shifted["0"] += 1j * terrain.carrier * coefficients["T"]
    shifted["z"] += 1j * terrain.carrier * coefficients["zT"]
    return {name.replace("0", "o"): value / np.prod([STEPS[axis] for axis in name]) for name, value in shifted.items()}


def spread(stencil, kind, row, column):
    """A stencil as a row of A and one of B."""
    rows = np.zeros((2, 2 * SIZE**2), complex)
    for (up, aside), pair in stencil.items():
        rows[:, unknown(kind, row + up, column + aside)] = pair
    return rows


def rows_of(matrices, kind, row, column):
    return np.array([matrix.toarray()[unknown(kind, row, column)] for matrix in matrices])


@pytest.mark.parametrize("kind", "em")
def test_the_derived_fields_obey_maxwell_when_the_potential_obeys_helmholtz(kind):
    """Checks the oracle, and the mends of (2.1) and (2.2): the residual of Maxwell's equations is a curl of (2.7)."""
    r, n, i_omega_mu = algebra.r, algebra.n, sp.I * algebra.omega_mu
    potential = sp.exp(r / 3) * sp.cos(2 * algebra.theta + r) * sp.sin(algebra.phi + r * algebra.theta)
    e, h = (algebra.electric_fields if kind == "e" else algebra.magnetic_fields)(potential)
    faraday, ampere = algebra.curl(e) - i_omega_mu * h, algebra.curl(h) - (algebra.k0 * n) ** 2 / i_omega_mu * e
    source = algebra.curl(algebra.radius_vector(algebra.helmholtz(potential, kind) / (n if kind == "e" else 1)))
    residual = sp.Matrix([faraday + source, ampere] if kind == "e" else [faraday, ampere + source])
    at = {r: 1.3, algebra.theta: 0.7, algebra.phi: 0.4, algebra.k0: 2.1, algebra.omega_mu: 1.7}
    values = sp.Matrix([residual, source]).subs(n, 1 + r**2 / 5).doit().xreplace(at)
    values = abs(np.array(values.evalf(), complex))
    assert values[:6].max() < 1e-12 * values[6:].max()


@pytest.mark.parametrize("kind", "em")
@pytest.mark.parametrize(
    ("table", "rows", "columns"),
    [
        (tables.interior, range(1, 5), range(1, 5)),
        (tables.left, range(1, 5), [0]),
        (tables.right, range(1, 5), [5]),
        (tables.top, [5], range(1, 5)),
        (tables.top_left, [5], [0]),
        (tables.top_right, [5], [5]),
    ],
)
def test_rows_in_the_air_are_tables_3_to_8(kind, table, rows, columns):
    matrices = small_step(GENTLE)
    for row in rows:
        for column in columns:
            coefficients = algebra.parabolic_coefficients(kind, GENTLE, column, row)
            arguments = table_arguments(coefficients | {"T": -1}, GENTLE) | {"T": 1 / grid.D_THETA}
            expected = spread(table(**arguments), kind, row, column) * grid.D_THETA
            # The core leaves 2 (n' / n)² out of the electric wavenumber. It is 1e-15 per m² in real air, 2e-7 here.
            tolerance = 1e-6 if kind == "e" else 1e-9
            np.testing.assert_allclose(rows_of(matrices, kind, row, column), expected, rtol=0, atol=tolerance)


@pytest.mark.parametrize(
    ("terrain", "largest", "components"),
    [
        (GENTLE, RADIAL, {"m": ALONG, "e": ACROSS}),
        (Terrain(-1.4, 0.5), ALONG, {"m": RADIAL, "e": ACROSS}),
        (Terrain(0.4, 1.6), ACROSS, {"m": ALONG, "e": RADIAL}),
    ],
)
@pytest.mark.parametrize("column", range(SIZE))
def test_ground_rows_are_the_impedance_condition_in_tables_9_to_14(terrain, largest, components, column):
    assert abs(algebra.ground_normal(terrain, column)).argmax() == largest
    table = {0: tables.ground_left, SIZE - 1: tables.ground_right}.get(column, tables.ground)
    matrices = small_step(terrain)
    for own_kind, component in components.items():
        expected = 0
        for kind in "em":
            coefficients = algebra.ground_coefficients(kind, terrain, column, component)
            absent = [coefficients.pop(name) for name in ("TT", "TP", "PP")]
            assert np.abs(absent).max() < 1e-12 * abs(coefficients["z"])
            expected += spread(table(**table_arguments(coefficients, terrain)), kind, 0, column) / SCALES[kind]
        found = rows_of(matrices, own_kind, 0, column)
        np.testing.assert_allclose(found, expected / grid.RADIUS, rtol=0, atol=1e-6)


def test_a_bend_in_the_refractivity_acts_on_the_electric_potential_alone():
    """(2.8): the two squared wavenumbers differ by n'', which at a bend is the jump in n' spread over one cell."""
    bend_m, jump = 2 * grid.HEIGHT_STEP, 500e-6
    a, _ = small_step(GENTLE, terrain=None, level_m=[0, bend_m, bend_m + 1], n_units=[300, 300, 800])
    electric, magnetic = a.diagonal().reshape(2, SIZE, SIZE)
    expected = np.zeros((SIZE, SIZE), complex)
    expected[2] = jump / grid.HEIGHT_STEP * grid.STEP * (1 + bend_m / grid.RADIUS) ** 2 / (4j * grid.K0)
    np.testing.assert_allclose((electric - magnetic)[1:], expected[1:], rtol=1e-3, atol=1e-12)


def test_a_flat_earth_is_the_limit_of_a_large_one():
    for flat, large in zip(*(small_step(GENTLE, earth_radius_m=radius) for radius in (np.inf, 1e12)), strict=True):
        np.testing.assert_allclose(flat.toarray(), large.toarray(), rtol=0, atol=1e-9, equal_nan=False)


def test_each_ground_row_takes_its_own_columns_ground():
    def ground(range_m, azimuth_deg):
        return np.where(azimuth_deg < 0, 4.0, 30.0), np.full_like(range_m, grid.CONDUCTIVITY)

    mixed = small_step(GENTLE, ground=ground)
    for column, permittivity in ((2, 4), (3, 30)):
        uniform = small_step(GENTLE, permittivity=permittivity)
        for kind in "em":
            np.testing.assert_array_equal(rows_of(mixed, kind, 0, column), rows_of(uniform, kind, 0, column))


def test_sparsity_on_six_by_six_nodes():
    """Section 2.5.2: 14 entries on the ground, half of them on the other potential, 9 in the air and 7 at the top."""
    a, _ = small_step(GENTLE)
    assert a.shape == (72, 72)
    assert a.has_canonical_format
    a.data[:] = 1  # two of the 14 are stored zeros: table 2.1 gives a_zΦ = 0 for the Φ component
    stored = a.toarray() != 0
    own = np.array([[5, 7, 7, 7, 7, 5], *[[7, 9, 9, 9, 9, 7]] * 4, [6, 7, 7, 7, 7, 6]])
    coupling = own * (np.arange(SIZE) == 0)[:, None]
    counts = stored.reshape(2, SIZE, SIZE, 2, -1).sum(-1).transpose(0, 3, 1, 2)
    np.testing.assert_array_equal(counts, [[own, coupling], [coupling, own]])


def test_the_pattern_does_not_depend_on_the_terrain():
    """PARDISO analyses it once for many steps."""
    sloping, _ = small_step(Terrain(0.4, 1.6))
    level, _ = small_step(GENTLE, terrain=None)
    assert np.any(level.data == 0)
    np.testing.assert_array_equal(level.indptr, sloping.indptr)
    np.testing.assert_array_equal(level.indices, sloping.indices)


def test_a_full_circle_has_no_edges():
    matrices = small_step(GENTLE, terrain=None, fixed_columns=0, angle_step_deg=360 / 32, sector_deg=360)
    columns = matrices[0].shape[0] // (2 * SIZE)
    for matrix in matrices:
        blocks = matrix.toarray().reshape(2 * SIZE, columns, 2 * SIZE, columns)
        assert np.any(blocks[:, 0, :, -1])
        np.testing.assert_array_equal(np.roll(blocks, 1, axis=(1, 3)), blocks)
