"""Basis pursuit with noise (Csóka 13 and 14), by Newton's method on the few columns that matter.

    minimise Σₙ wₙ ‖xₙ‖    subject to    ‖A x − y‖ ≤ ε

where xₙ holds all of grid point n's amplitudes, over frequencies and snapshots. With γₙ = ‖xₙ‖ / wₙ and the
constraint's multiplier 1 / λ, the optimum is x = Γ Aᴴ z, with z = (A Γ Aᴴ + λ I)⁻¹ y and residual λ z. It is
reached when gₙ = ‖aₙᴴ z‖ / wₙ is 1 wherever γₙ > 0 and no larger elsewhere, and λ ‖z‖ = ε.
So only the real numbers γ and λ are sought, and nearly all γ are zero.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import nnls

from ssl_audio.localization.imaging.grid import local_maxima
from ssl_core.units import Array

MOST_STEPS = 100
MOST_NEWCOMERS = 16  # columns taken in at a step
LARGEST_CHANGE = 1.5  # of log λ at a step
LEAST_MULTIPLIER = 1e-6  # of its first value: reached if no x fits within ε


@dataclass(frozen=True, eq=False)
class SparseSolution:
    support: Array  # the grid points that are not zero
    amplitudes: Array  # (frequencies, support, snapshots)

    @property
    def sizes(self) -> Array:
        """‖xₙ‖ on the support."""
        return _norms(self.amplitudes)


def solve_sparse(
    steering: Array,
    data: Array,
    allowance: float,
    neighbours: Array,
    weights: Array | None = None,
    tolerance: float = 1e-5,
) -> SparseSolution:
    """A is `steering` (frequencies, microphones, points), y `data` (..., snapshots) and ε `allowance`.

    `neighbours` (points, k) only speeds the search: of adjacent columns, just the best is tried at a time.
    """
    weights = np.ones(steering.shape[2]) if weights is None else weights

    def pull(dual: Array) -> Array:
        """g for every point."""
        return _norms((dual.conj().transpose(0, 2, 1).astype(steering.dtype) @ steering).transpose(0, 2, 1)) / weights

    support: Array = np.empty(0, int)
    gamma: Array = np.empty(0)
    if np.linalg.norm(data) <= allowance:
        return SparseSolution(support, data[:, :0])
    first = multiplier = float(pull(data).max()) / 2
    fit = _Fit(np.empty((*data.shape[:2], 0)), gamma, multiplier, data)
    for _ in range(MOST_STEPS):
        pulls = pull(fit.dual)
        slack = math.log(allowance / (fit.multiplier * np.linalg.norm(fit.dual)))
        floor = math.log(LEAST_MULTIPLIER * first / fit.multiplier)
        if max(pulls.max() - 1, 1 - pulls[support].min(initial=1), abs(max(slack, floor))) < tolerance:
            break
        newcomers = np.setdiff1d(local_maxima(pulls, neighbours, 1 + tolerance)[:MOST_NEWCOMERS], support, True)
        support, gamma = np.concatenate([support, newcomers]), np.concatenate([fit.gamma, np.zeros(len(newcomers))])
        fit = _step(fit, steering[..., support] / weights[support], gamma, data, slack, floor)
        support = support[fit.kept]
    beams = fit.columns.conj().transpose(0, 2, 1) @ fit.dual
    return SparseSolution(support, (fit.gamma / weights[support])[:, None] * beams)


class _Fit:
    """z, and the convex cost yᴴ z + Σ γ, for given γ and λ."""

    def __init__(self, columns: Array, gamma: Array, multiplier: float, data: Array) -> None:
        self.kept = gamma > 0
        self.columns, self.gamma, self.multiplier = columns[..., self.kept], gamma[self.kept], multiplier
        model = (self.columns * self.gamma) @ self.columns.conj().transpose(0, 2, 1)
        self.inverse = np.linalg.inv(model + multiplier * np.eye(data.shape[1]))
        self.dual = self.inverse @ data
        self.cost = np.vdot(data, self.dual).real + self.gamma.sum()


def _step(fit: _Fit, columns: Array, gamma: Array, data: Array, slack: float, floor: float) -> _Fit:
    """A Newton step in γ ≥ 0 and log λ. `slack` is log(ε / residual), and `floor` the least change in log λ."""
    rows = columns.conj().transpose(0, 2, 1)
    beams, filtered = rows @ fit.dual, rows @ fit.inverse
    pulls = _norms(beams)
    hessian = ((filtered @ columns) * (beams.conj() @ beams.transpose(0, 2, 1))).real.sum(axis=0)
    coupling = (beams.conj() * (filtered @ fit.dual)).real.sum(axis=(0, 2))  # of γ and λ
    root, undo = square_root(hessian)

    def stepped(push: Array) -> Array:
        return nnls(root, root @ gamma + undo @ push, maxiter=50 * len(gamma))[0]

    push = pulls**2 * (pulls - 1)  # Newton on 1 / g = 1, which is nearly linear in γ
    alone, size = stepped(push), np.vdot(fit.dual, fit.dual).real
    free = alone > 0
    absorbed = coupling[free] @ np.linalg.solve(root[:, free].T @ root[:, free], coupling[free])
    slope = 1 - fit.multiplier * (np.vdot(fit.dual, fit.inverse @ fit.dual).real - absorbed) / size
    change = (slack + coupling @ (alone - gamma) / size) / max(slope, 0.02)
    change = max(min(max(change, -LARGEST_CHANGE), LARGEST_CHANGE), floor)
    multiplier = fit.multiplier * math.exp(change)
    target = stepped(push - coupling * (multiplier - fit.multiplier))

    best = _Fit(columns, target, multiplier, data)
    if pulls.max() < 1.01 and abs(change) < 0.01:  # so near the optimum, the whole step is safe
        return best
    before = _Fit(columns, gamma, multiplier, data)
    for share in (0.5, 0.2, 0.05):
        if best.cost <= before.cost:
            return best
        best = _Fit(columns, gamma + share * (target - gamma), multiplier, data)
    return best


def square_root(gram: Array) -> tuple[Array, Array]:
    """S with Sᵀ S = `gram`, and S⁻ᵀ. Adjacent columns are nearly alike, so a floor keeps it invertible."""
    scale = np.sqrt(np.abs(gram.diagonal()) + 1e-300)
    values, vectors = np.linalg.eigh(gram / scale / scale[:, None])
    roots = np.sqrt(np.maximum(values, 1e-11))[:, None]
    return roots * vectors.T * scale, vectors.T / roots / scale


def _norms(values: Array) -> Array:
    """Of (frequencies, points, snapshots), for each point."""
    return np.sqrt((values.real**2 + values.imag**2).sum(axis=(0, 2)))
