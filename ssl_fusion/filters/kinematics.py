"""Grimm's three motion models (2.2), and their start from the first measurements (3.3).

In the thesis, one scalar noise moves x, y and z together; here each axis has its own. Its (3.9) to (3.12) lack the
division by T, and (3.12) has 2R and 4R. Here they are divided by T, with 3R and 6R.
"""

from collections.abc import Sequence
from math import factorial

import numpy as np
from scipy.linalg import block_diag

from ssl_core.units import Array, to_seconds
from ssl_fusion.filters.observations.position import SoundPosition
from ssl_fusion.filters.state import ACCELERATION, FACE_SCALE, POSITION, VELOCITY, State

ORDERS = {"still": 1, "constant_velocity": 2, "constant_acceleration": 3}
NOISE_FACTORS = (0.1, 1.0, 2.0)  # s, 1 and 1/s: from the velocity's noise to each model's own
_PLACES = np.r_[POSITION, VELOCITY, ACCELERATION]


class Kinematic:
    """`order` derivatives are kept, from the position on, and white noise drives the last. Any others are zero.

    F_ij = Tʲ⁻ⁱ / (j − i)!        Q_ij = σ² Tᵃ⁺ᵇ⁺¹ / ((a + b + 1) a! b!)    with a = order − 1 − i, b = order − 1 − j
    """

    def __init__(self, order: int, noise: Array) -> None:
        self.order = order
        self._kept = np.ix_(_PLACES[: 3 * order], _PLACES[: 3 * order])
        i, j = np.indices((order, order))
        a, b, factorials = order - 1 - i, order - 1 - j, np.vectorize(factorial)
        each_axis, intensity = np.ones((3, 3)), np.diag((NOISE_FACTORS[order - 1] * noise) ** 2)
        self._transition = np.kron((j >= i) / factorials(abs(j - i)), np.eye(3)), np.kron(abs(j - i), each_axis)
        self._noise = (
            np.kron(1 / ((a + b + 1) * factorials(a) * factorials(b)), intensity),
            np.kron(a + b + 1, each_axis),
        )

    def predict(self, state: State, seconds: float) -> State:
        transition = np.zeros_like(state.covariance)
        transition[FACE_SCALE, FACE_SCALE] = 1
        transition[self._kept] = self._transition[0] * seconds ** self._transition[1]
        covariance = transition @ state.covariance @ transition.T
        covariance[self._kept] += self._noise[0] * seconds ** self._noise[1]
        return State(transition @ state.mean, covariance)


def start_by_differences(positions: Sequence[SoundPosition], before: State) -> State:
    """The position, velocity and acceleration that one, two or three positions give: Grimm 3.7 to 3.12.

    x = y₃        v = (y₃ − y₂) / T        a = (y₃ − 2 y₂ + y₁) / T²
    """
    times, rows = (
        np.array([to_seconds(position.stamp - positions[0].stamp) for position in positions]),
        np.eye(len(positions)),
    )
    weights = [rows[-1]]
    while len(rows) > 1:
        rows, times = np.diff(rows, axis=0) / np.diff(times)[:, None], (times[1:] + times[:-1]) / 2
        weights.append(rows[-1])
    mixing = np.zeros((len(before.mean), 3 * len(positions)))
    mixing[_PLACES[: 3 * len(positions)]] = np.kron(weights, np.eye(3))
    mean = mixing @ np.concatenate([position.value for position in positions])
    covariance = mixing @ block_diag(*(position.noise for position in positions)) @ mixing.T
    covariance[FACE_SCALE, FACE_SCALE] = before.covariance[FACE_SCALE, FACE_SCALE]
    return State(mean, covariance)
