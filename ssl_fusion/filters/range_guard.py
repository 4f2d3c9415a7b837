"""Keeps bearings from making up a range.

Seen from one sensor, a position's covariance is a long ellipsoid along the line of sight. A Cartesian
filter leaves it pointing the old way when the bearing changes, so that the next bearing seems to cross
it and give a range. Here corrections are made in bearing and log range about the sensor, and the
covariance turns and scales with the line of sight.
"""

import math

import numpy as np

from ssl_core.compiled import compiled
from ssl_core.units import Array
from ssl_fusion.filters.iekf import Model
from ssl_fusion.filters.state import POSITION, VELOCITY, State

RANGE_SPREAD = 0.5  # standard deviation of the log of a range that nothing has measured
_IDENTITY = np.eye(3)


class PolarChart:
    """Coordinates that agree with Cartesian ones at `centre`, and curve about `origin`.

    With r and u the range and direction of the centre, a step ξ = a u + t (t ⊥ u) leads to
    origin + r exp(a / r) (u + t / r) / |u + t / r|.
    """

    def __init__(self, origin: Array, centre: Array) -> None:
        """`centre` is a position, or a whole state vector."""
        self._origin, self._centre = origin, centre

    def wrap(self, model: Model) -> Model:
        """The same model, of a state in this chart."""

        def in_chart(point: Array) -> tuple[Array, Array] | None:
            if point is self._centre:
                return model(point)
            cartesian, jacobian = polar_to_cartesian(point, self._origin, self._centre)
            linearised = model(cartesian)
            return linearised and (linearised[0], linearised[1].dot(jacobian))

        return in_chart

    def unwrap(self, state: State) -> State:
        mean, jacobian = polar_to_cartesian(state.mean, self._origin, self._centre)
        return State(mean, jacobian.dot(state.covariance).dot(jacobian.T))


@compiled
def polar_to_cartesian(point: Array, origin: Array, centre: Array) -> tuple[Array, Array]:
    """A state vector from the chart, and the Jacobian of the mapping."""
    distance, axis = line_of_sight(origin, centre[POSITION])
    step = (point[POSITION] - centre[POSITION]) / distance
    along = step @ axis
    growth = math.exp(min(max(along, -3), 3))
    length, direction = line_of_sight(along * axis, axis + step)
    sideways, flat = _IDENTITY - direction[:, None] * direction, _IDENTITY - axis[:, None] * axis
    cartesian, jacobian = point.copy(), np.eye(len(point))
    jacobian[POSITION, POSITION] = growth * (direction[:, None] * axis + sideways @ flat / length)
    cartesian[POSITION] = origin + distance * growth * direction
    return cartesian, jacobian


def in_azimuth_alone(prior: State, posterior: State, origin: Array) -> State:
    """Schmidt's update: the gain G becomes Π G, where Π keeps only place and speed across the level line of sight.

        x ← x + Π Δx        P ← P − ΔP + (I − Π) ΔP (I − Π)ᵀ

    Echoes bias a voice's direction in the same way in every block. Beside a camera, the full gain would triangulate
    that bias into a range, and the face's scale would give way to it.
    """
    x, y, _ = (prior.position - origin).tolist()
    across = np.array([-y, x, 0]) / (math.hypot(x, y) + 1e-9)
    withheld = np.eye(len(prior.mean))
    withheld[POSITION, POSITION] = withheld[VELOCITY, VELOCITY] = _IDENTITY - across[:, None] * across
    return State(
        posterior.mean - withheld.dot(posterior.mean - prior.mean),
        posterior.covariance + withheld.dot(prior.covariance - posterior.covariance).dot(withheld),
    )


def line_of_sight(origin: Array, position: Array) -> tuple[float, Array]:
    """Range and unit direction."""
    offset = position - origin
    distance = math.hypot(*offset.tolist())
    return (distance, offset / distance) if distance > 1e-6 else (1e-6, _IDENTITY[0])


def range_spread(state: State, origin: Array) -> float:
    """The standard deviation of the range from `origin`, as a share of that range."""
    distance, axis = line_of_sight(origin, state.position)
    return math.sqrt(axis.dot(state.position_covariance).dot(axis)) / distance


def carry(before: State, after: State, origin: Array, typical_range: float) -> State:
    """A predicted state, with its covariance turned as the line of sight has, and its range kept plausible."""
    return State(*turn_and_hold(before.mean, after.mean, after.covariance, origin, typical_range, RANGE_SPREAD))


@compiled
def turn_and_hold(
    before: Array, mean: Array, covariance: Array, origin: Array, typical_range: float, spread: float
) -> tuple[Array, Array]:
    old_range, old = line_of_sight(origin, before[POSITION])
    new_range, new = line_of_sight(origin, mean[POSITION])
    halfway = line_of_sight(-old, new)[1]
    turn = np.eye(len(mean))
    # Two reflections make the shortest rotation from the old line of sight to the new.
    rotation = (_IDENTITY - 2 * halfway[:, None] * halfway) @ (_IDENTITY - 2 * old[:, None] * old)
    turn[POSITION, POSITION] = new_range / old_range * rotation
    turn[VELOCITY, VELOCITY] = rotation
    covariance = turn @ covariance @ turn.T

    # A measurement of the typical range, just strong enough to hold the range's spread at `spread`.
    cross = covariance[:, POSITION] @ new
    variance = float(cross[POSITION] @ new)
    excess = max(1 - (spread * new_range) ** 2 / variance, 0)
    gain = excess * cross / variance
    return mean + gain * (typical_range - new_range), covariance - gain[:, None] * cross
