"""The coefficients of the published method, derived by SymPy from Maxwell's equations in spherical coordinates.

Nothing here uses the printed field components or coefficient tables. A derivative of the envelope v(z, Θ, Φ) is named
by its variables, "zT" for ∂²/∂z∂Θ and "zP" for ∂²/∂z∂Φ, and v itself is "0".
"""

import functools

import classic_grid as grid
import numpy as np
import sympy as sp

r, theta, phi, a, k0, omega_mu = sp.symbols("r theta phi a k0 omega_mu", positive=True)
NAMES = ("zz", "zT", "zP", "TT", "TP", "PP", "z", "T", "P", "0")
n, h = sp.Function("n")(r), sp.Function("h")(theta, phi)
FACTOR = sp.exp(sp.I * k0 * a * theta) / (r * sp.sqrt(sp.sin(theta)))  # (2.13)


def curl(field):
    radial, along, across = field
    sin = sp.sin(theta)
    return sp.Matrix(
        [
            ((sin * across).diff(theta) - along.diff(phi)) / (r * sin),
            (radial.diff(phi) / sin - (r * across).diff(r)) / r,
            ((r * along).diff(r) - radial.diff(theta)) / r,
        ]
    )


def radius_vector(times):
    return sp.Matrix([times * r, 0, 0])


def electric_fields(potential):
    """E and H of (2.1) and (2.2)."""
    once = curl(radius_vector(n * potential))
    return curl(once) / n**2, k0**2 / (sp.I * omega_mu) * once


def magnetic_fields(potential):
    once = curl(radius_vector(n**2 * potential)) / n**2
    return sp.I * omega_mu * once, curl(once)


def wavenumber_squared(kind):
    """(2.8)."""
    return k0**2 * n**2 - (n * (1 / n).diff(r, 2) if kind == "e" else 0)


def helmholtz(potential, kind):
    """The left side of (2.7)."""
    sin = sp.sin(theta)
    angular = (sin * potential.diff(theta)).diff(theta) / sin + potential.diff(phi, 2) / sin**2
    return ((r**2 * potential.diff(r)).diff(r) + angular) / r**2 + wavenumber_squared(kind) * potential


def fields(potential, kind):
    """E and H, with the radial component freed of its angular derivatives by (2.7)."""
    e, magnetic = (electric_fields if kind == "e" else magnetic_fields)(potential)
    if kind == "e":
        e += radius_vector(helmholtz(potential, kind) / n)
    else:
        magnetic += radius_vector(helmholtz(potential, kind))
    return e, magnetic


@functools.cache
def _linear_forms(kind):
    """E, H and (2.7) over the factor of (2.13), each as a row of coefficients of the derivatives in NAMES."""
    u = sp.Function("u")(r, theta, phi)
    e, magnetic = fields(u * FACTOR, kind)
    rows = sp.Matrix([*e, *magnetic, helmholtz(u * FACTOR, kind)]) / FACTOR

    # u is v at z = r - a - h, so the chain rule moves each derivative of u onto those of v.
    v = {"".join(sorted(name.strip("0"))): sp.Symbol(f"v_{name}") for name in NAMES}
    own = {r: {}, theta: {"T": 1}, phi: {"P": 1}}

    def derivative(expression, variable):
        rates = {"z": (r - a - h).diff(variable), **own[variable]}
        return expression.diff(variable) + sum(
            expression.diff(symbol) * rate * v["".join(sorted(name + axis))]
            for name, symbol in v.items()
            for axis, rate in rates.items()
            if len(name) < 2
        )

    moved = {d: functools.reduce(derivative, d.variables, v[""]) for d in rows.atoms(sp.Derivative) if d.expr == u}
    table = rows.xreplace({**moved, u: v[""]}).jacobian(list(v.values()))
    inputs = [n, n.diff(r), n.diff(r, 2), h.diff(theta), h.diff(phi), h.diff(theta, 2), h.diff(phi, 2)]
    plain = sp.symbols(f"input:{len(inputs)}")
    return sp.lambdify([r, theta, a, k0, omega_mu, *plain], table.xreplace(dict(zip(inputs, plain, strict=True))))


@functools.cache
def _ground(terrain):
    height = terrain(theta, phi)
    return sp.lambdify([theta, phi], [height, *(height.diff(x, order) for order in (1, 2) for x in (theta, phi))])


def _evaluate(kind, terrain, column, row):
    ground_m, *shape = _ground(terrain)(grid.THETA, grid.PHI[column])
    height = ground_m + row * grid.HEIGHT_STEP
    air = grid.refractive_index(height), 1e-6 * grid.GRADIENT_N, 0
    return _linear_forms(kind)(grid.RADIUS + height, grid.THETA, grid.RADIUS, grid.K0, grid.OMEGA_MU, *air, *shape)


def parabolic_coefficients(kind, terrain, column, row):
    """The coefficients of (2.30): the Helmholtz equation without ∂²v/∂Θ², solved for ∂v/∂Θ."""
    form = dict(zip(NAMES, _evaluate(kind, terrain, column, row)[6], strict=True))
    return {name: -form[name] / form["T"] for name in ("zz", "zT", "zP", "PP", "z", "0")}


def ground_normal(terrain, column):
    """Along r, Θ and Φ: the gradient of r - h."""
    height, along, across, *_ = _ground(terrain)(grid.THETA, grid.PHI[column])
    normal = np.array([grid.RADIUS + height, -along, -across / np.sin(grid.THETA)])
    return normal / np.linalg.norm(normal)


def ground_coefficients(kind, terrain, column, component):
    """One potential's share in a component of n × E - Z1 n × (n × H), which is (2.9)."""
    table, normal = _evaluate(kind, terrain, column, 0), ground_normal(terrain, column)
    condition = np.cross(normal, table[:3].T) - grid.Z1 * np.cross(normal, np.cross(normal, table[3:6].T))
    return dict(zip(NAMES, condition[:, component], strict=True))
