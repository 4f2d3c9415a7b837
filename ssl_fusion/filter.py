"""Starts, predicts and updates one person's state, as the settings ask."""

from dataclasses import replace
from functools import cache

import numpy as np
from scipy.special import chdtri

from ssl_core.rig import Room
from ssl_core.settings import Settings
from ssl_core.units import Array
from ssl_fusion.iekf import Update, iterated_update
from ssl_fusion.motion import motion_model
from ssl_fusion.observation import Observation
from ssl_fusion.range_guard import PolarChart, carry
from ssl_fusion.state import POSITION, SIZE, State

FIRST_SPEED_SIGMA = (0.4, 0.4, 0.05)  # m/s
FACE_SCALE_SIGMA = 0.06  # between people; a box also varies from frame to frame, which its own variance holds
HOPELESS = 4  # times the gate: iterating will not bring such a measurement inside it
WALL_TOLERANCE = 0.3  # m


@cache
def chi_square_gate(dimension: int, probability: float) -> float:
    return float(chdtri(dimension, 1 - probability))


class Filter:
    def __init__(self, settings: Settings, room: Room | None) -> None:
        self._settings = settings.fusion
        self._typical_range = settings.people.typical_range
        self._motion = motion_model(settings.fusion)
        self._room = room and Room(room.low - WALL_TOLERANCE, room.high + WALL_TOLERANCE)

    def gate(self, dimension: int) -> float:
        """γ of Gehrig 4.13."""
        return self._settings.gate or chi_square_gate(dimension, self._settings.gate_probability)

    def start(self, observation: Observation) -> State | None:
        """A state from one observation alone; None if no place in the room explains it."""
        position, spread = observation.first_guess()
        if self._room:  # the first guess's range is only a guess
            nearer = observation.origin + np.linspace(1, 0.4, 7)[:, None] * (position - observation.origin)
            position = nearer[self._room.contains(nearer).argmax()]
        mean = np.zeros(SIZE)
        mean[POSITION] = position
        covariance = np.diag(np.array([0, 0, 0, *FIRST_SPEED_SIGMA, FACE_SCALE_SIGMA]) ** 2)
        covariance[POSITION, POSITION] = spread
        update = self.update(State(mean, covariance), observation.origin, observation)
        return update.state if update else None

    def predict(self, state: State, seconds: float, viewpoint: Array, surprise: float = 0.0) -> State:
        """`viewpoint` is where the state was last measured from."""
        predicted = self._motion.predict(state, seconds, surprise)
        if self._settings.guard_range:
            return carry(state, predicted, viewpoint, self._typical_range)
        return predicted

    def update(self, state: State, viewpoint: Array, observation: Observation) -> Update | None:
        """None if the observation is outside the gate, or would put the person outside the room."""
        gate = self.gate(len(observation.value))
        chart = PolarChart(viewpoint, state.position) if self._settings.guard_range else None
        model = chart.wrap(observation.expect) if chart else observation.expect
        value, noise = observation.value, observation.noise
        update = iterated_update(state, value, noise, model, self._settings.iterations, HOPELESS * gate)
        if update is None or update.distance > gate:
            return None
        if chart:
            update = replace(update, state=chart.unwrap(update.state))
        return None if self._room and not self._room.contains(update.state.position) else update
