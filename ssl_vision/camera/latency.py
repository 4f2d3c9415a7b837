"""A camera's latency against tf: its pictures show each turn of the head that much later than tf does.

    seen turn from t₀ to t₁  =  g · angles(R(t₀ − τ)ᵀ R(t₁ − τ))

τ is the latency. The gain g allows for a wrong focal length, and for the parallax of a camera off the neck's axis.
"""

import math

import numpy as np

from ssl_core.geometry.trajectory import Trajectory
from ssl_core.units import Array
from ssl_vision.camera.flow import Turn

LATENCIES = np.linspace(-1, 1, 201)  # s: the bounds of the estimate
GAINS = np.linspace(0.76, 1.24, 9)
LATENCY_SIGMA, GAIN_SIGMA = 0.3, 0.1  # before any turn
IN_ORDER = 0.02  # s within which the rig's own latency is kept
REFUTED = 1e-4  # the probability of that, below which it is not
SCATTER = 0.05  # share of a turn by which it is seen wrongly
ROOM_DEPTH = 2.0  # m: the camera's own travel shifts things that near
OUTLIER = 0.05  # the least likelihood of one turn, against its greatest
MEMORY = 50  # turns
DEAD_BAND = 0.005  # s

_PRIOR = -0.5 * ((LATENCIES / LATENCY_SIGMA) ** 2 + ((GAINS[:, None] - 1) / GAIN_SIGMA) ** 2)


def expected_turn(
    path: Trajectory, start: Array | int, end: Array | int, latency: Array | float
) -> tuple[Array, Array]:
    """The angles (..., 2) as in `Turn`, and the camera's travel (..., 3) in its own axes."""
    (first, origin), (second, place) = path.at(start, latency), path.at(end, latency)
    forward, travel = (np.einsum("...ij,...i->...j", first, one) for one in (second[..., 0], place - origin))
    return np.arctan2(forward[..., 1:], forward[..., :1]), travel


def log_likelihood(turn: Turn, path: Trajectory, gains: Array = GAINS) -> Array:
    """(gains, LATENCIES), and at most 0."""
    angles, travel = expected_turn(path, turn.start, turn.end, LATENCIES)
    seen = float(turn.angles.dot(turn.angles))
    variance = turn.sigma**2 + SCATTER**2 * seen + (travel**2).sum(axis=1).mean() / ROOM_DEPTH**2
    misfit = seen - 2 * gains[:, None] * angles.dot(turn.angles) + gains[:, None] ** 2 * (angles**2).sum(axis=1)
    return np.log(OUTLIER + (1 - OUTLIER) * np.exp(-0.5 * misfit / variance))


class Latency:
    """A posterior on a grid. It stays at 0 until the evidence against that is clear, and then follows the mean."""

    def __init__(self) -> None:
        self.seconds = 0.0
        self.is_shaken = False  # whether the last turn spoke against that
        self.sigma = IN_ORDER  # s: the RMS of its error
        self._evidence = np.zeros_like(_PRIOR)

    def add(self, turn: Turn, path: Trajectory) -> None:
        news, near = log_likelihood(turn, path), np.abs(LATENCIES - self.seconds) <= IN_ORDER + 1e-6
        self.is_shaken = bool(news[:, near].max() < news.max() + np.log(2 * OUTLIER))
        self._evidence += news - self._evidence / MEMORY
        scores = self._evidence + _PRIOR
        posterior = np.exp(scores - scores.max()).sum(axis=0)
        posterior /= posterior.sum()
        mean = float(posterior.dot(LATENCIES))
        spread = float(posterior.dot((LATENCIES - mean) ** 2)) ** 0.5
        refuted = posterior[near].sum() < REFUTED and 3 * spread < abs(mean - self.seconds)
        refined = self.seconds and spread < IN_ORDER and max(spread, DEAD_BAND) < abs(mean - self.seconds)
        if refuted or refined:
            self.seconds = mean
        self.sigma = math.hypot(spread, mean - self.seconds)
