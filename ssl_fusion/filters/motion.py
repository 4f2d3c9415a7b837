"""Motion models: x ← F x and P ← F P Fᵀ + Q (Gehrig 4.1 and 4.8)."""

import math
from typing import Protocol

import numpy as np

from ssl_core.compiled import compiled
from ssl_core.units import Array
from ssl_fusion.filters.state import MOTION, State

_P, _V = np.arange(3), np.arange(3, 6)
SUDDEN_SPEED, SUDDEN_AGO = 0.6, 0.15  # m/s and s


class MotionModel(Protocol):
    def predict(self, state: State, seconds: float) -> State: ...


class Walking:
    """A velocity that fades, pushed by white acceleration: dv = −v / τ dt + σ dW.

    Someone who walks changes course far more than someone who stands, so σ² grows with the speed.
    """

    FADE = 1.4  # s
    STANDING = 0.6  # share of σ² at rest
    PACE = 0.6  # m/s at which σ² has grown by its full value
    LONGEST_STEP = 0.25  # s for which Q may ignore the fading

    def __init__(self, noise: Array) -> None:
        self._intensity = noise**2

    def predict(self, state: State, seconds: float) -> State:
        steps = min(math.ceil(seconds / self.LONGEST_STEP), 100)
        for _ in range(steps):
            boost = self.STANDING + min(math.hypot(*state.velocity.tolist()) ** 2 / self.PACE**2, 3)
            state = State(*walk(state.mean, state.covariance, seconds / steps, self._intensity, boost, self.FADE))
        return state


@compiled
def walk(
    mean: Array, covariance: Array, seconds: float, intensity: Array, boost: float, fade: float
) -> tuple[Array, Array]:
    """One step of Walking, with σ² = `boost` · `intensity` along the axes and τ = `fade`."""
    kept, added = math.exp(-seconds / fade), boost * intensity * seconds
    transition, noise = np.eye(len(mean)), np.zeros_like(covariance)
    transition[_P, _V], transition[_V, _V] = fade * (1 - kept), kept
    noise[_P, _P], noise[_V, _V] = added * seconds**2 / 3, added
    noise[_P, _V] = noise[_V, _P] = added * seconds / 2
    return transition @ mean, transition @ covariance @ transition.T + noise


class RandomWalk:
    """The position alone diffuses, as in the thesis: dx = σ dW. The velocity stays zero."""

    def __init__(self, noise: Array) -> None:
        self._intensity = noise**2

    def predict(self, state: State, seconds: float) -> State:
        covariance = state.covariance.copy()
        covariance[_P, _P] += self._intensity * seconds
        return State(state.mean, covariance)


def after_sudden_start(state: State, sight: Array) -> State:
    """Had the level velocity jumped a moment T ago, by σ, across the unit line of `sight` r:

        P ← P + σ² (T, 1)ᵀ (T, 1) ⊗ (I − r rᵀ)

    A step along that line hardly moves a face in the picture. Allowing for it would turn a slipped box into a range.
    """
    across = np.zeros((3, 3))
    across[:2, :2] = np.eye(2) - np.outer(sight[:2], sight[:2])
    covariance, jump = state.covariance.copy(), SUDDEN_SPEED * np.array([SUDDEN_AGO, 1])
    covariance[MOTION, MOTION] += np.kron(np.outer(jump, jump), across)
    return State(state.mean, covariance)
