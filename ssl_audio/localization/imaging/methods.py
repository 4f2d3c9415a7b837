"""The beamformers, by name. Each gives a power for every place of a steering table.

Where this differs from Csóka: R is the mean over snapshots, where (6) takes one. (15) divides by the magnitude of x̂,
not by x̂. The point-spread matrix (18) is |AᴴA|², not AᴴA. Newton's method does (13), (14) and (19) in place of a
general solver, to the same optimum.
"""

from collections.abc import Callable

import numpy as np

from ssl_audio.localization.imaging.field import Field, beam_powers
from ssl_audio.localization.imaging.point_spread import deconvolve
from ssl_audio.localization.imaging.sparse_solver import SparseSolution, solve_sparse
from ssl_core.units import Array

MISMATCH = 0.02  # share of the sound that no grid point explains, because the sources lie between them
REWEIGHTINGS = 2
FAINTEST = 0.05  # ξ of Csóka 15, as a share of the largest amplitude
TOLERANCE = 1e-3


def delay_and_sum(field: Field, steering: Array) -> Array:
    """P = aᴴ R a: Csóka 5."""
    return beam_powers(field.factor(), steering)


def music(field: Field, steering: Array) -> Array:
    """P = 1 / ‖U_nᴴ a‖²: Csóka 7, with the denominator averaged over the band and taken as 1 − ‖U_sᴴ a‖²."""
    weighted = field.sources * np.sqrt(field.weights, dtype=np.float32)[:, None, None]
    return 1 / np.maximum(1 - beam_powers(weighted, steering), 1e-6)


def compressive(field: Field, steering: Array, neighbours: Array, reweightings: int = 0) -> Array:
    """The fewest places that explain the sources' part of R (Csóka 13), optionally reweighted (14 and 15).

    All frequencies and snapshots share one set of places. ε is half the noise: too much would lose
    faint sources, and too little only adds faint ones.
    """
    data = field.source_factor().astype(complex)
    allowance = float(np.sqrt(MISMATCH**2 + field.weights @ (field.noise * (steering.shape[1] - field.counts)) / 4))
    allowance = min(allowance, 0.7 * float(np.linalg.norm(data)))
    solution = solve_sparse(steering, data, allowance, neighbours, tolerance=TOLERANCE)
    for _ in range(reweightings if len(solution.support) else 0):
        sizes = _on_grid(solution, steering.shape[2])
        weights = 1 / (sizes / sizes.max() + FAINTEST)
        solution = solve_sparse(steering, data, allowance, neighbours, weights, TOLERANCE)
    return _on_grid(solution, steering.shape[2]) ** 2


def reweighted(field: Field, steering: Array, neighbours: Array) -> Array:
    return compressive(field, steering, neighbours, REWEIGHTINGS)


def point_spread(field: Field, steering: Array, neighbours: Array) -> Array:
    """The fewest places whose point-spread functions add up to the delay-and-sum map: Csóka 19.

    The map is that of √R. In that of R, a loud source's chance correlation with a faint one can wipe it out.
    """
    factor = field.source_factor()
    root = factor / np.sqrt(np.linalg.norm(factor, axis=1, keepdims=True) + 1e-12)
    blurred = beam_powers(root, steering).astype(float)
    return deconvolve(steering, blurred, 2 * MISMATCH * float(np.linalg.norm(blurred)), neighbours) ** 2


def _on_grid(solution: SparseSolution, places: int) -> Array:
    return np.bincount(solution.support, solution.sizes, places).astype(float)


# A smooth map can be evaluated anywhere, and a sparse one only on the whole grid at once.
SMOOTH: dict[str, Callable[[Field, Array], Array]] = {"das": delay_and_sum, "music": music}
SPARSE: dict[str, Callable[[Field, Array, Array], Array]] = {
    "cs": compressive,
    "cs-reweighted": reweighted,
    "cs-psf": point_spread,
}
