"""No step of the stable scheme gains energy, whatever the terrain, the ground and the steps."""

import numpy as np
import pytest
import scipy.linalg
import scipy.sparse as sparse
from core_support import march, needs_mkl, random_hills


def random_march(seed, **options):
    rng = np.random.default_rng(seed)
    step, height_step, spacing = 10 ** rng.uniform(-1, 1.5), 10 ** rng.uniform(-0.8, 0.3), 10 ** rng.uniform(-0.2, 1)
    grounds = np.c_[rng.uniform(1, 80, 7), rng.choice([0, 1e-4, 0.01, 5, np.inf], 7)]
    weight = rng.uniform(0, 1 / 6)
    handle = march(
        zones=[[200 + 8 * step, step, spacing]], start_m=200, fixed_columns=int(rng.integers(5, 14)),
        angle_step_deg=np.degrees(spacing / 200), height_step_m=height_step, mast_m=0, top_m=8 * height_step,
        absorber_m=4 * height_step, terrain=random_hills(seed, rng.uniform(0, 1.5), 10 ** rng.uniform(0.5, 2)),
        ground=lambda x, azimuth: grounds[(x + 9 * azimuth).astype(int) % 7].T, mass_weight=weight,
        level_m=[-5, 1, 3, 50], n_units=rng.uniform(0, 5000, 4), order=int(rng.choice([2, 4])), **options,
    )  # fmt: skip
    return handle, weight, rng


def mass_matrix(columns, rows, weight):
    """Of linear elements, for a plane ordered by potential, row and column."""
    across = sparse.diags([0.05, 0.9, 0.05], [-1, 0, 1], (columns, columns))
    up = sparse.diags([weight, 1 - 2 * weight, weight], [-1, 0, 1], (rows, rows)).toarray()
    up[0, 0] /= 2
    return sparse.kron(np.eye(2), sparse.kron(up, across)).toarray()


@pytest.mark.parametrize("seed", range(40))
def test_no_field_can_gain_energy_in_a_step(seed):
    handle, weight, rng = random_march(seed)
    handle.seek({"step": int(rng.integers(8))})
    row_start, column, *values = handle.matrices()
    a, b = (sparse.csr_array((value, column, row_start)).toarray() for value in values)
    root = scipy.linalg.cholesky(mass_matrix(handle.state["columns"], handle.state["rows"], weight))
    assert np.linalg.norm(root @ np.linalg.solve(a, b) @ np.linalg.inv(root), 2) < 1 + 1e-7


@needs_mkl
@pytest.mark.parametrize("seed", range(100, 130))
def test_a_marched_field_never_gains_energy(seed):
    handle, weight, rng = random_march(seed)
    shape = handle.get_plane().shape
    handle.set_plane(rng.normal(size=shape) + 1j * rng.normal(size=shape))
    mass, energies = mass_matrix(shape[0], shape[2], weight), []
    for _ in range(8):
        field = handle.get_plane().transpose(1, 2, 0).ravel().astype(complex)
        energies.append(np.vdot(field, mass @ field).real)
        handle.advance(handle.state["range_m"] + 1e-6)
    assert handle.state["step"] == 8
    assert np.all(np.diff(energies) < 0)
