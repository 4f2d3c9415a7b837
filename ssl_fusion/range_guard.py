"""Keeps bearings from making up a range.

Seen from one sensor, a position's covariance is a long ellipsoid along the line of sight. A Cartesian
filter leaves it pointing the old way when the bearing changes, so that the next bearing seems to cross
it and give a range. Here corrections are made in bearing and log range about the sensor, and the
covariance turns and scales with the line of sight.
"""

import math

import numpy as np

from ssl_core.units import Array
from ssl_fusion.iekf import Model
from ssl_fusion.state import POSITION, VELOCITY, State

RANGE_SPREAD = 0.5  # standard deviation of the log of a range that nothing has measured
_IDENTITY = np.eye(3)


class PolarChart:
    """Coordinates that agree with Cartesian ones at `centre`, and curve about `origin`.

    With r and u the range and direction of the centre, a step ξ = a u + t (t ⊥ u) leads to
    origin + r exp(a / r) (u + t / r) / |u + t / r|.
    """

    def __init__(self, origin: Array, centre: Array) -> None:
        self._origin, self._centre = origin, centre
        self._range, self._axis = line_of_sight(origin, centre)

    def to_cartesian(self, point: Array) -> tuple[Array, Array]:
        """A state vector, and the Jacobian of the mapping."""
        step = (point[POSITION] - self._centre) / self._range
        along = step @ self._axis
        growth = math.exp(min(max(along, -3), 3))
        length, direction = line_of_sight(along * self._axis, self._axis + step)
        sideways = _IDENTITY - direction[:, None] * direction
        flat = _IDENTITY - self._axis[:, None] * self._axis
        jacobian = np.eye(len(point))
        jacobian[POSITION, POSITION] = growth * (direction[:, None] * self._axis + sideways @ flat / length)
        cartesian = point.copy()
        cartesian[POSITION] = self._origin + self._range * growth * direction
        return cartesian, jacobian

    def wrap(self, model: Model) -> Model:
        """The same model, of a state in this chart."""

        def in_chart(point: Array) -> tuple[Array, Array] | None:
            if (point[POSITION] == self._centre).all():
                return model(point)
            cartesian, jacobian = self.to_cartesian(point)
            linearised = model(cartesian)
            return linearised and (linearised[0], linearised[1] @ jacobian)

        return in_chart

    def unwrap(self, state: State) -> State:
        mean, jacobian = self.to_cartesian(state.mean)
        return State(mean, jacobian @ state.covariance @ jacobian.T)


def line_of_sight(origin: Array, position: Array) -> tuple[float, Array]:
    """Range and unit direction."""
    offset = position - origin
    distance = math.sqrt(offset @ offset)
    return (distance, offset / distance) if distance > 1e-6 else (1e-6, _IDENTITY[0])


def range_spread(state: State, origin: Array) -> float:
    """The standard deviation of the range from `origin`, as a share of that range."""
    distance, axis = line_of_sight(origin, state.position)
    return math.sqrt(axis @ state.position_covariance @ axis) / distance


def carry(before: State, after: State, origin: Array, typical_range: float) -> State:
    """A predicted state, with its covariance turned as the line of sight has, and its range kept plausible."""
    old_range, old = line_of_sight(origin, before.position)
    new_range, new = line_of_sight(origin, after.position)
    halfway = line_of_sight(-old, new)[1]
    turn = np.eye(len(after.mean))
    # Two reflections make the shortest rotation from the old line of sight to the new.
    rotation = (_IDENTITY - 2 * halfway[:, None] * halfway) @ (_IDENTITY - 2 * old[:, None] * old)
    turn[POSITION, POSITION] = new_range / old_range * rotation
    turn[VELOCITY, VELOCITY] = rotation
    covariance = turn @ after.covariance @ turn.T

    # A measurement of the typical range, just strong enough to hold the spread at RANGE_SPREAD.
    cross = covariance[:, POSITION] @ new
    variance = float(cross[POSITION] @ new)
    excess = max(1 - (RANGE_SPREAD * new_range) ** 2 / variance, 0)
    gain = excess * cross / variance
    return State(after.mean + gain * (typical_range - new_range), covariance - gain[:, None] * cross)
