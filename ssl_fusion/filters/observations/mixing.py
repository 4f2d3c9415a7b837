"""Mixes the delays of many pairs down to the few numbers that they hold."""

import numpy as np

from ssl_core.compiled import compiled
from ssl_core.geometry.tdoa import delays_and_jacobian
from ssl_core.units import Array
from ssl_fusion.filters.state import POSITION


@compiled
def condense(
    design: Array, plane_wave: Array, delays: Array, variances: Array, turn_sigma: float
) -> tuple[Array, Array, Array, Array]:
    """T, T τ, the covariance that turning the wavefront by `turn_sigma` adds to it, and the plane wave that fits τ.

    The rows of T span the columns of `design` (pairs, ways in which the delays can vary), found by Gram-Schmidt.
    """
    columns, basis = design.T / np.sqrt(variances), np.empty((0, len(delays)))
    for column in columns:
        new = column - basis @ column @ basis
        if new @ new > 1e-6 * (columns**2).sum(axis=1).max():
            basis = np.vstack([basis, new / np.sqrt(new @ new)])
    mixing, weighted = basis * np.sqrt(len(basis) / len(delays) / variances), plane_wave.T / variances
    normal, turned = weighted @ plane_wave, turn_sigma * mixing @ plane_wave
    slowness = np.linalg.solve(normal + (1e-8 * normal.trace() + 1e-30) * np.eye(len(normal)), weighted @ delays)
    return mixing, mixing @ delays, turned @ turned.T, slowness


@compiled
def mixed_delays(state: Array, microphones: Array, pairs: Array, mixing: Array, speed: float) -> tuple[Array, Array]:
    """T τ(x), and its Jacobian by the state."""
    delays, gradients = delays_and_jacobian(state[POSITION], microphones, pairs, speed)
    jacobian = np.zeros((len(mixing), len(state)))
    jacobian[:, POSITION] = mixing @ gradients
    return mixing @ delays, jacobian
