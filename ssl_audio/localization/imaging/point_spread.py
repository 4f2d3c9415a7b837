"""Undoes the blur of a delay-and-sum map (Csóka 2.4.3), without ever forming the point-spread matrix.

    minimise Σ x    subject to    ‖P x − b‖ ≤ ε  and  x ≥ 0        P = Σ over frequencies of |Aᴴ A|²

P has as many rows and columns as the grid has points. But P r = diag(Aᴴ (A diag(r) Aᴴ) A) needs only
matrices as wide as the array, and the few columns that x uses are made as they are needed.
"""

import numpy as np
from scipy.optimize import nnls

from ssl_audio.localization.imaging.grid import local_maxima
from ssl_audio.localization.imaging.sparse_solver import square_root
from ssl_core.units import Array

MOST_STEPS = 25
MOST_NEWCOMERS = 12
LEAST_PENALTY = 1e-3  # of the one that leaves x empty: reached if no x fits within ε
TOLERANCE = 1e-4  # likewise


def deconvolve(steering: Array, blurred: Array, allowance: float, neighbours: Array) -> Array:
    """x, from A (frequencies, microphones, points), b and ε.

    It is the x ≥ 0 that minimises ‖P x − b‖² / 2 + λ Σ x, for the λ that leaves a residual of ε.
    """
    conjugate = steering.conj()
    powers: Array = np.zeros(len(blurred))
    support: Array = np.empty(0, int)
    columns: Array = np.empty((0, len(blurred)))
    residual, largest, penalty = blurred, 0.0, 0.0
    for _ in range(MOST_STEPS):
        spread = (steering * residual.astype(np.float32)) @ conjugate.transpose(0, 2, 1)
        pulls = np.einsum("fmn,fmn->n", conjugate, spread @ steering).real
        largest = largest or float(pulls.max())
        newcomers = local_maxima(pulls, neighbours, penalty + TOLERANCE * largest)[:MOST_NEWCOMERS]
        if not len(newcomers := np.setdiff1d(newcomers, support, True)):
            break
        responses = conjugate[..., newcomers].transpose(0, 2, 1) @ steering
        support = np.concatenate([support, newcomers])
        columns = np.vstack([columns, (responses.real**2 + responses.imag**2).sum(axis=0)])
        values, penalty = _fit(columns, blurred, allowance, LEAST_PENALTY * largest)
        support, columns, values = support[values > 0], columns[values > 0], values[values > 0]
        residual = blurred - values @ columns
        powers = np.bincount(support, values, len(blurred)).astype(float)
    return powers


def _fit(columns: Array, blurred: Array, allowance: float, least: float) -> tuple[Array, float]:
    """x and λ for these columns alone. The residual grows with λ, so bisection finds it."""
    matches = columns @ blurred
    root, undo = square_root(columns @ columns.T)
    energy = blurred @ blurred

    def solved(penalty: float) -> tuple[Array, bool]:
        values = nnls(root, undo @ (matches - penalty), maxiter=50 * len(matches))[0]
        return values, energy - values @ (matches + penalty) <= allowance**2

    low, high = least, float(matches.max())
    for _ in range(14 if solved(low)[1] else 0):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if solved(middle)[1] else (low, middle)
    return solved(low)[0], low
