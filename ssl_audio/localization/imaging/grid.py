"""The directions that a map covers."""

import numpy as np
from scipy.spatial import cKDTree

from ssl_core.geometry.tdoa import complete_direction, distinct_directions, spanned_axes, unseen_side
from ssl_core.units import Array


class Grid:
    """Evenly spread over what the array can tell apart: a half circle, a hemisphere or the sphere.

    Of mirror images it holds the side that `complete_direction` chooses.
    """

    def __init__(self, microphones: Array, count: int) -> None:
        self.axes = spanned_axes(microphones)
        self.step = (
            np.pi / (count - 1) if len(self.axes) == 1 else ((len(self.axes) - 1) * 2 * np.pi / count) ** 0.5
        )  # rad
        self.directions = distinct_directions(self.axes, count)
        self.neighbours = cKDTree(self.directions).query(self.directions, 3 if len(self.axes) == 1 else 9)[1][:, 1:]

    def fold(self, vector: Array) -> Array:
        """The unit vector on the grid's side that the array cannot tell from `vector`."""
        return complete_direction(self.axes.T @ (self.axes @ vector), self.axes)

    def tangents(self, direction: Array) -> Array:
        """Orthonormal rows along which a direction can move."""
        fixed = [direction] if len(self.axes) > 1 else [direction, np.cross(self.axes[0], unseen_side(self.axes))]
        return np.linalg.svd(np.array(fixed))[2][len(fixed) :]


def count_for(axes: int, step: float) -> int:
    """The size of the grid with that step, for an array that spans so many axes."""
    return round(np.pi / step + 1 if axes == 1 else (axes - 1) * 2 * np.pi / step**2)


def local_maxima(values: Array, neighbours: Array, above: float = -np.inf) -> Array:
    """The points over `above` that no neighbour exceeds, highest first."""
    points = np.flatnonzero(values > above)
    points = points[values[points] >= values[neighbours[points]].max(axis=1)]
    return points[np.argsort(-values[points], kind="stable")]
