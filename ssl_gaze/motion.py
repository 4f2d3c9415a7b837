"""A neck's motion toward a goal, within its limits of position, speed and acceleration."""

import math
from typing import NamedTuple

import numpy as np

from ssl_core.config.setting import Span
from ssl_core.config.settings import GazeSettings
from ssl_core.units import Array
from ssl_gaze.aim import Goal

STEP = 0.05  # s between the points of a trajectory
PURSUIT = 0.3  # s for which a goal is taken to move on; a new trajectory comes well before that
LONGEST = 2.0  # s after which a trajectory brakes, wherever it is
SLACK = 0.2  # s at top speed, by which the measured joints may trail the commanded ones


class Trajectory(NamedTuple):
    """The acceleration is constant from one point to the next. The first is at time 0, and the last is at rest."""

    times: Array  # (n,) s
    positions: Array  # (n, 2) pan and tilt
    velocities: Array  # (n, 2)

    def at(self, t: float) -> tuple[Array, Array]:
        if (index := int(t / STEP)) >= len(self.times) - 1:
            return self.positions[-1], self.velocities[-1]
        (before, after), seconds = self.velocities[index : index + 2], t - self.times[index]
        velocity = before + (after - before) * seconds / STEP
        return self.positions[index] + seconds * (before + velocity) / 2, velocity


class Motion:
    """A trajectory starts where the last has got to, or at the measured joints if that ran out a while ago.

    To start each at the measured joints would feed the neck's lag back, and it would crawl. So the start is only
    kept near them, for a head that is held or pushed.
    """

    def __init__(self) -> None:
        self._last: tuple[float, Trajectory] | None = None

    def plan(self, t: float, measured: Array, goal: Goal, settings: GazeSettings) -> Trajectory:
        positions, velocities = measured, np.zeros(2)
        if self._last and 0 <= t - self._last[0] < self._last[1].times[-1] + PURSUIT:
            positions, velocities = self._last[1].at(t - self._last[0])
        slack = SLACK * settings.max_velocity
        start = np.clip(positions, measured - slack, measured + slack), velocities
        limits = settings.pan_limits, settings.tilt_limits
        joints = np.transpose([*start, *goal]).tolist()
        paths = [_path(joint, limit, settings) for joint, limit in zip(joints, limits, strict=True)]
        count = max(map(len, paths))
        padded = np.array([path + path[-1:] * (count - len(path)) for path in paths])
        self._last = t, Trajectory(STEP * np.arange(count), *padded.T)
        return self._last[1]


def _path(joint: list[float], limits: Span, settings: GazeSettings) -> list[tuple[float, float]]:
    """One joint's positions and velocities. At each step it takes the speed from which it can just stop at the goal."""
    position, velocity, goal, rate = joint
    change, top = settings.max_acceleration * STEP, settings.max_velocity
    low, high = min(limits[0], position), max(limits[1], position)

    def stoppable(distance: float) -> float:
        """v for which v T + v² / 2a is that far."""
        return math.copysign(math.sqrt(change**2 + 2 * settings.max_acceleration * abs(distance)) - change, distance)

    def goal_at(t: float) -> float:
        return min(max(goal + rate * min(t, PURSUIT), limits[0]), limits[1])

    path = [(position, velocity)]
    while True:
        t, committed = STEP * len(path), position + velocity * STEP / 2
        pace = (goal_at(t) - goal_at(t - STEP)) / STEP
        wanted = pace + stoppable(goal_at(t) - pace * STEP / 2 - committed)
        wanted = min(max(wanted, stoppable(low - committed), -top), stoppable(high - committed), top)
        wanted = 0.0 if t > LONGEST or abs(wanted) < 1e-3 else wanted
        before, velocity = velocity, min(max(wanted, velocity - change), velocity + change)
        position = min(max(committed + velocity * STEP / 2, low), high)
        path.append((position, velocity))
        if not (before or velocity):
            return path
