"""The yaw δ and latency τ of one array, from how its voices miss the faces, as a posterior on a grid.

    azimuth of R(t − τ) · voice  +  δ  =  azimuth of the face at t − τ  +  the bias of that place

Evidence is gathered by place. Echoes bias each place in its own way, and the voice in one may be a loudspeaker
beside a poster. So no place can say much about δ by itself, however long it is heard: several must agree.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from ssl_core.units import SECOND, Array

YAWS = np.radians(np.linspace(-20, 20, 41))  # these two are the bounds of the estimates
LATENCIES = np.linspace(-0.5, 0.5, 41)  # s
YAW_SIGMAS = math.radians(1), math.radians(9)  # about the value in use: if that is right, and if it is not
LATENCY_SIGMAS = 0.015, 0.25
WRONG = 0.3  # the prior probability of that, for each
IN_ORDER = math.radians(3), 0.06  # within which a value is as good as right
REFUTED = 0.15  # the probability of that, below which it is replaced
PLACE_SIGMA = math.radians(2.8)
OUTLIER = 0.15  # the least likelihood of one voice, against its greatest
INDEPENDENCE = 0.5  # of the voices in successive blocks
STRANGER = 0.04  # the least likelihood of a δ in one place: the voice may be another's than the face's
RESTLESS, RESTLESS_UNSEEN = 0.005, 0.1  # the same for τ: the voice may move otherwise than the face, or than a post
PLACE_SIZE, UNSEEN_SIZE = 0.4, 1.0  # m; a latency spreads a voice over the second
PLACE_MEMORY = 60  # voices
PLACES, LONGEST_MEMORY = 16, 120 * SECOND

_BIAS = np.exp(-0.5 * ((YAWS[:, None] - YAWS) / PLACE_SIGMA) ** 2)


@dataclass(eq=False)
class Place:
    position: Array
    has_face: bool
    heard_at: int
    scores: Array = field(default_factory=lambda: np.zeros((len(YAWS), len(LATENCIES))))
    evidence: Array = field(default_factory=lambda: np.zeros((len(YAWS), len(LATENCIES))))

    def add(self, misses: Array, chances: Array, sigma: float, stamp: int) -> None:
        """`misses` (faces, LATENCIES) are their azimuths less the voice's, and `chances` that each can speak."""
        fit = (chances[:, None, None] * np.exp(-0.5 * ((misses[:, None] - YAWS[:, None]) / sigma) ** 2)).max(axis=0)
        self.scores += INDEPENDENCE * np.log(OUTLIER + fit) - self.scores / PLACE_MEMORY
        likelihood = _BIAS.dot(np.exp(self.scores - self.scores.max()))
        likelihood /= likelihood.max()
        anywhere = likelihood.max(axis=0)
        self.heard_at = stamp
        self.evidence[:] = np.log(
            likelihood + STRANGER * anywhere + RESTLESS if self.has_face else anywhere + RESTLESS_UNSEEN
        )


class Posterior:
    def __init__(self) -> None:
        self.yaw = self.latency = 0.0  # in use; each stays at 0 until the evidence against that is clear
        self.is_uncertain = False  # whether either may be off by more than is as good as right
        self._places: list[Place] = []
        self._prior = self._make_prior()

    def place(self, position: Array, has_face: bool, stamp: int) -> Place:
        """The known one that a position lies in, or else a new one, which may push out the oldest."""
        size = PLACE_SIZE if has_face else UNSEEN_SIZE
        self._places = [one for one in self._places if abs(stamp - one.heard_at) < LONGEST_MEMORY]
        for place in self._places:
            if place.has_face == has_face and math.dist(place.position.tolist()[:2], position.tolist()[:2]) < size:
                return place
        self._places.sort(key=lambda one: one.heard_at)
        self._places = [*self._places[1 - PLACES :], Place(position, has_face, stamp)]
        return self._places[-1]

    def forget_faces(self) -> None:
        self._places = [place for place in self._places if not place.has_face]

    def update(self) -> None:
        scores = self._prior + sum(place.evidence for place in self._places)
        posterior = np.exp(scores - scores.max())
        posterior /= posterior.sum()
        before = self.yaw, self.latency
        self.yaw, yaw_uncertain = _decide(YAWS, posterior.sum(axis=1), self.yaw, IN_ORDER[0])
        self.latency, latency_uncertain = _decide(LATENCIES, posterior.sum(axis=0), self.latency, IN_ORDER[1])
        self.is_uncertain = latency_uncertain or (yaw_uncertain and any(place.has_face for place in self._places))
        if (self.yaw, self.latency) != before:
            self._prior = self._make_prior()

    def _make_prior(self) -> Array:
        return _log_prior(YAWS - self.yaw, *YAW_SIGMAS)[:, None] + _log_prior(LATENCIES - self.latency, *LATENCY_SIGMAS)


def _log_prior(offsets: Array, narrow: float, wide: float) -> Array:
    right, wrong = (np.exp(-0.5 * (offsets / sigma) ** 2) / sigma for sigma in (narrow, wide))
    return np.log((1 - WRONG) * right + WRONG * wrong)


def _decide(grid: Array, posterior: Array, used: float, tolerance: float) -> tuple[float, bool]:
    """The value to use from now on, and whether it is uncertain."""
    near = np.abs(grid - used) <= tolerance
    refuted = posterior[near].sum() < REFUTED
    if refuted or used:
        near = np.abs(grid - grid[posterior.argmax()]) <= tolerance if refuted else near
        if (weight := posterior[near].sum()) > 0.5:
            used = float(posterior[near].dot(grid[near]) / weight)
    return used, bool(posterior.dot((grid - used) ** 2) > (tolerance / 2) ** 2)
