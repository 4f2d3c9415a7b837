"""Filters with different motion models side by side, weighted by how well each fits (Grimm 4.3 and 5.4)."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ssl_core.config.rig import Room
from ssl_core.config.settings import Settings
from ssl_core.units import SECOND, Array
from ssl_fusion.filters.filter import Filter
from ssl_fusion.filters.iekf import Update
from ssl_fusion.filters.kinematics import ORDERS, Kinematic, start_by_differences
from ssl_fusion.filters.motion import RandomWalk, Walking
from ssl_fusion.filters.observations.observation import Observation
from ssl_fusion.filters.observations.position import SoundPosition
from ssl_fusion.filters.state import SIZE, State

FIRST_ACCELERATION_SIGMA = 0.5  # m/s²
CREDIBLE = 0.01
SHORTEST_DIFFERENCE = SECOND // 100  # two arrays' positions of one moment give no velocity


@dataclass(frozen=True, eq=False)
class Mixture(State):
    """Its mean and covariance are those of all the models together: Grimm 5.1."""

    modes: Sequence[State]
    probabilities: Array
    opening: tuple[SoundPosition, ...]  # the first positions, while a model still waits for more


class Bank:
    """In the MMAE each filter runs alone, so the result jumps when the best model changes.

    In the IMM each starts every step from a blend of all, by the chance that the motion has just changed.
    """

    def __init__(self, settings: Settings, room: Room | None, noise: Array) -> None:
        motion = settings.fusion.motion
        self._orders = [ORDERS[motion]] if motion in ORDERS else list(ORDERS.values())
        self._filters = [Filter(settings, room, Kinematic(order, noise)) for order in self._orders]
        self._floor = settings.fusion.probability_floor
        self._switch_rate = 1 / settings.fusion.model_time if motion == "imm" else 0

    def start(self, observation: Observation) -> State | None:
        if (state := self._filters[0].start(observation)) is None:
            return None
        return self._spread(state, (observation,) if isinstance(observation, SoundPosition) else ())

    def predict(self, state: State, seconds: float, viewpoint: Array) -> State:
        mixture = state if isinstance(state, Mixture) else self._spread(state, ())
        modes, probabilities = mixture.modes, mixture.probabilities
        if self._switch_rate:
            count = len(modes)
            kept = math.exp(-seconds * self._switch_rate * count / (count - 1))
            joint = (
                kept * np.eye(count) + (1 - kept) / count
            ) * probabilities  # to each row's model from each column's
            probabilities = joint.sum(axis=1)
            modes = [State(*_moments(modes, weights)) for weights in joint / probabilities[:, None]]
        modes = [one.predict(mode, seconds, viewpoint) for one, mode in zip(self._filters, modes, strict=True)]
        return Mixture(*_moments(modes, probabilities), modes, probabilities, mixture.opening)

    def update(
        self, state: State, viewpoint: Array, observation: Observation, camera: Array | None = None
    ) -> Update | None:
        """None if the observation is outside the gate of the credible model that explains it best."""
        mixture, first = state if isinstance(state, Mixture) else self._spread(state, ()), self._filters[0]
        # A model that has fallen behind must still take the measurement, or it would never catch up.
        updates = [first.correct(mode, viewpoint, observation, math.inf, camera) for mode in mixture.modes]
        joint = np.log(mixture.probabilities) + [one.log_likelihood if one else -math.inf for one in updates]
        # A model that has long been wrong is vague enough to explain any echo.
        best = updates[np.where(mixture.probabilities > CREDIBLE, joint, -math.inf).argmax()]
        if best is None or not first.accepts(best, observation):
            return None
        modes = [one.state if one else mode for one, mode in zip(updates, mixture.modes, strict=True)]
        likelihood = np.logaddexp.reduce(joint)
        probabilities = np.maximum(np.exp(joint - likelihood), self._floor)  # 4.10 and 4.13
        opening: tuple[SoundPosition, ...] = ()
        if isinstance(observation, SoundPosition) and 0 < len(mixture.opening) < self._orders[-1]:
            opening, probabilities = mixture.opening, mixture.probabilities
            if observation.stamp - opening[-1].stamp >= SHORTEST_DIFFERENCE:
                opening += (observation,)
                if len(opening) in self._orders:
                    index = self._orders.index(len(opening))
                    modes[index] = start_by_differences(opening, modes[index])
        probabilities = probabilities / probabilities.sum()
        return Update(
            Mixture(*_moments(modes, probabilities), modes, probabilities, opening), best.distance, likelihood
        )

    def update_after_sudden_start(self, state: State, viewpoint: Array, observation: Observation) -> None:
        """Its own models allow for that."""

    def _spread(self, state: State, opening: tuple[SoundPosition, ...]) -> Mixture:
        """Every model starts from this state, and is equally likely: 4.12."""
        if len(state.mean) == SIZE and self._orders[-1] == ORDERS["constant_acceleration"]:
            covariance = np.diag(np.r_[np.zeros(SIZE), [FIRST_ACCELERATION_SIGMA**2] * 3])
            covariance[:SIZE, :SIZE] = state.covariance
            state = State(np.r_[state.mean, np.zeros(3)], covariance)
        count = len(self._orders)
        return Mixture(state.mean, state.covariance, [state] * count, np.full(count, 1 / count), opening)


def _moments(modes: Sequence[State], weights: Array) -> tuple[Array, Array]:
    """x = Σ p xᵢ        P = Σ p (Pᵢ + (xᵢ − x)(xᵢ − x)ᵀ)"""
    means = np.array([mode.mean for mode in modes])
    mean = weights @ means
    spread = (means - mean).T * weights @ (means - mean)
    return mean, spread + sum(weight * mode.covariance for weight, mode in zip(weights, modes, strict=True))


def make_filter(settings: Settings, room: Room | None) -> Filter | Bank:
    fusion = settings.fusion
    noise = np.array([fusion.noise_x, fusion.noise_y, fusion.noise_z])
    if fusion.motion in ("walking", "random_walk"):
        return Filter(settings, room, Walking(noise) if fusion.motion == "walking" else RandomWalk(noise))
    return Bank(settings, room, noise)
