"""The geometry of time differences of arrival."""

import math
from functools import lru_cache

import numpy as np

from ssl_core.geometry.pose import sphere
from ssl_core.units import Array

COMPACT_APERTURE = 1.0  # m; a talker's wavefront is nearly flat across an array up to this wide
USUAL_RISE = 0.1  # sine of a voice's elevation: most arrays are below people's mouths
OVERHEAD = 2.0  # m, from which on an array is above them
LYING = 0.6  # cosine of the steepest tilt at which a flat array lies; one that stands is spoken to from its front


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


def incidence(microphone_count: int, pairs: Array) -> Array:
    """The matrix (pairs, microphones) that turns arrival times into delays."""
    return np.subtract(*np.eye(microphone_count)[pairs.T])


def arrival_times(microphone_count: int, pairs: Array, delays: Array) -> Array:
    """The times (microphones,) about their mean that fit the delays best."""
    return _unmixing(microphone_count, pairs.tobytes()).dot(delays)


@lru_cache(maxsize=64)
def _unmixing(microphone_count: int, pair_bytes: bytes) -> Array:
    return np.linalg.pinv(incidence(microphone_count, np.frombuffer(pair_bytes, int).reshape(-1, 2)))


def spacings(microphones: Array) -> Array:
    """The distances (microphones, microphones)."""
    return np.linalg.norm(microphones[:, None] - microphones, axis=-1)


def aperture(microphones: Array) -> float:
    return float(spacings(microphones).max())


def spanned_axes(microphones: Array) -> Array:
    """Orthonormal rows: one along a straight array, two in the plane of a flat one, otherwise three."""
    _, spread, axes = np.linalg.svd(microphones - microphones.mean(axis=0), full_matrices=False)
    return axes[spread > 0.05 * spread[0]]


def shape_of(microphones: Array) -> tuple[Array, bool]:
    """An array's spanned axes, and whether it is compact. Remembered, because every block asks."""
    return _shape(microphones.tobytes())


@lru_cache(maxsize=64)
def _shape(microphone_bytes: bytes) -> tuple[Array, bool]:
    microphones = np.frombuffer(microphone_bytes).reshape(-1, 3)
    return spanned_axes(microphones), aperture(microphones) <= COMPACT_APERTURE


def complete_direction(spanned: Array, axes: Array) -> Array:
    """The unit vector whose part in the span of `axes` is `spanned` (3,), on the array's `unseen_side`."""
    squared = float(spanned.dot(spanned))
    if len(axes) == 3 or squared >= 1:
        return spanned / math.sqrt(squared) if squared else axes[0]
    return spanned + math.sqrt(1 - squared) * unseen_side(axes)


def direction_in_room(spanned: Array, axes: Array, rotation: Array, height: float) -> Array:
    """As `complete_direction`, in the room's axes, on the side where people are for an array so turned and so high.

    That is the mirror image that is nearer to level, which about a straight array is turned level too.
    """
    direction = rotation.dot(complete_direction(spanned, axes))
    if len(axes) == 3:
        return direction
    side = rotation.dot(unseen_side(axes))
    across = float(direction.dot(side))
    if len(axes) == 1:
        level = np.cross(rotation.dot(axes[0]), [0, 0, 1])
        length = math.copysign(math.hypot(*level.tolist()), level.dot(side))
        return direction + across * (level / length - side) if abs(level.dot(side)) > 0.3 else direction
    mirrored, usual = direction - 2 * across * side, USUAL_RISE if height < OVERHEAD else -USUAL_RISE
    return mirrored if lies(axes, rotation) and abs(mirrored[2] - usual) < abs(direction[2] - usual) else direction


def lies(axes: Array, rotation: Array) -> bool:
    """Whether it is a flat array whose unseen side is up or down."""
    return len(axes) == 2 and abs(rotation[2].dot(unseen_side(axes))) > LYING


def distinct_directions(axes: Array, count: int) -> Array:
    """Unit vectors (count, 3), evenly spread over what an array with these axes can tell apart."""
    if len(axes) == 1:
        angles = np.linspace(0, np.pi, count)[:, None]
        return np.cos(angles) * axes[0] + np.sin(angles) * unseen_side(axes)
    return sphere(2 * count)[:count] @ np.vstack([axes, unseen_side(axes)]) if len(axes) == 2 else sphere(count)


def unseen_side(axes: Array) -> Array:
    """A unit vector at right angles to a flat or straight array.

    Such an array cannot tell a source from its mirror image. The one chosen is in front of the array (+x),
    or else above it, or else to its left; about a straight array it is also level.
    """
    return _unseen_side(axes.tobytes())


@lru_cache(maxsize=64)
def _unseen_side(axes_bytes: bytes) -> Array:
    axes = np.frombuffer(axes_bytes).reshape(-1, 3)
    unseen = np.eye(3) - axes.T @ axes
    order = (0, 2, 1) if len(axes) == 2 else (0, 1, 2)
    side = next(unseen[axis] for axis in order if unseen[axis, axis] > 0.3)
    return side / np.linalg.norm(side)
