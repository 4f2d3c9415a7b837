"""From a map on a grid to places between its points, and their range (Csóka 2.5).

Range needs five microphones, and reaches to 5 · aperture² / wavelength.
"""

from collections.abc import Callable
from itertools import product

import numpy as np

from ssl_audio.localization.imaging.grid import Grid
from ssl_core.units import Array

Score = Callable[[Array, Array | float], Array]
"""From directions (places, 3) and closeness to a map's value at each."""

RANGE_STEPS = 16


def clusters(powers: Array, grid: Grid, radius: float, most: int) -> list[Array]:
    """The directions in a sparse map, strongest first. A source between grid points shows in several of them."""
    support = np.flatnonzero(powers)
    spanned, sizes = grid.directions[support] @ grid.axes.T, powers[support]
    near = np.linalg.norm(spanned[:, None] - spanned, axis=-1) <= radius
    found: list[Array] = []
    while sizes.any() and len(found) < most:
        members = near[np.argmax((near @ sizes) * (sizes > 0))]
        found.append(grid.fold((sizes * members) @ spanned @ grid.axes / (sizes @ members)))
        sizes = sizes * ~members
    return found


def climb(score: Score, grid: Grid, direction: Array, closeness: float, step: float, rounds: int) -> Array:
    """The best direction near this one: each round tries the eight around it, at a smaller step."""
    tangents = grid.tangents(direction)
    pattern = np.array(list(product((0, -1, 1), repeat=len(tangents)))) @ tangents
    for _ in range(rounds):
        tried = direction + step * pattern
        tried /= np.linalg.norm(tried, axis=1, keepdims=True)
        direction, step = tried[score(tried, closeness).argmax()], 0.55 * step
    return grid.fold(direction)


def refocus(score: Score, direction: Array, nearest: float) -> float:
    """The closeness at which a direction is sharpest, from the far field to `nearest` metres."""
    low, high = 0.0, 1 / nearest
    for _ in range(3):
        tried = np.linspace(low, high, RANGE_STEPS + 1)
        best = int(score(np.tile(direction, (len(tried), 1)), tried).argmax())
        low, high = tried[max(best - 1, 0)], tried[min(best + 1, RANGE_STEPS)]
    return float(tried[best])
