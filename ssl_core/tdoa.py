"""The geometry of time differences of arrival."""

import numpy as np

from ssl_core.units import Array

COMPACT_APERTURE = 1.0  # m; a talker's wavefront is nearly flat across an array up to this wide


def speed_of_sound(temperature_c: float) -> float:
    return float(331.3 * np.sqrt(1 + temperature_c / 273.15))


def all_pairs(microphone_count: int) -> Array:
    """Indices (pairs, 2) with a < b."""
    return np.column_stack(np.triu_indices(microphone_count, 1))


def delays_and_jacobian(point: Array, microphones: Array, pairs: Array, speed: float) -> tuple[Array, Array]:
    """Delays (pairs,) of a source at `point`, and their gradients (pairs, 3): Gehrig 2.1 and 2.11.

    T = (|x − m_a| − |x − m_b|) / c        ∇T = ((x − m_a) / |x − m_a| − (x − m_b) / |x − m_b|) / c
    """
    offsets = point - microphones
    distances = np.sqrt((offsets * offsets).sum(axis=1) + 1e-18)
    directions = offsets / distances[:, None]
    a, b = pairs.T
    return (distances[a] - distances[b]) / speed, (directions[a] - directions[b]) / speed


def aperture(microphones: Array) -> float:
    """The largest distance between two microphones."""
    return float(np.linalg.norm(microphones[:, None] - microphones, axis=-1).max())


def spanned_axes(microphones: Array) -> Array:
    """Orthonormal rows: one along a straight array, two in the plane of a flat one, otherwise three."""
    _, spread, axes = np.linalg.svd(microphones - microphones.mean(axis=0), full_matrices=False)
    return axes[spread > 0.05 * spread[0]]


def complete_direction(spanned: Array, axes: Array) -> Array:
    """The unit vector whose part in the span of `axes` is `spanned` (3,).

    A flat or straight array cannot tell a source from its mirror image. The one chosen is in front of
    the array (+x), or else above it, or else to its left; about a straight array it is also level.
    """
    length = np.linalg.norm(spanned)
    if len(axes) == 3 or length >= 1:
        return spanned / length
    unseen = np.eye(3) - axes.T @ axes
    order = (0, 2, 1) if len(axes) == 2 else (0, 1, 2)
    side = next(unseen[axis] for axis in order if unseen[axis, axis] > 0.3)
    return spanned + np.sqrt(1 - length**2) * side / np.linalg.norm(side)
