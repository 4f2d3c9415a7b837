"""Odometry may jump, and people do not. The tracker works in a steady frame, which leaves the jumps out.

After a jump in place or heading, the published tracks jump with it and keep their ids. If a sensor is fixed in the
room, only the robot moves.
"""

import math
from dataclasses import replace

import numpy as np

from ssl_core.geometry.pose import Pose, yaw_matrix
from ssl_core.geometry.trajectory import Trajectory
from ssl_core.types.estimates import Estimate, Estimates
from ssl_core.units import Array, to_seconds

JOLT, FASTEST, HARDEST_TURN = (
    0.15,
    3.0,
    25.0,
)  # m or rad, m/s and rad/s²: no robot's sensor gets farther than these allow
LONGEST_GAP = 0.5  # s


class SteadyFrame:
    def __init__(self) -> None:
        self.rig_frame: Pose | None = None  # in the steady frame; None until the first jump
        self._last_used: dict[str, Pose | None] = {}  # by sensor

    def steadied(self, sensor: str, stamp: int, pose: Pose, path: Trajectory) -> Pose:
        """A sensor's pose, given its `path` so far in the steady frame. Its data may be from before a known jump."""
        frames = [self.rig_frame, self._last_used.get(sensor)]
        if path and abs(to_seconds(stamp - path.last[0])) < LONGEST_GAP:
            frames = [one for one in frames if _can_reach(path, stamp, _within(one, pose))]
            if not frames:
                self.rig_frame = _level_move(pose, path.pose(stamp))
                frames = [self.rig_frame]
        self._last_used[sensor] = frames[0]
        return _within(frames[0], pose)

    def published(self, estimates: Estimates) -> Estimates:
        """In the rig's frame."""
        if (frame := self.rig_frame) is None:
            return estimates
        turn = np.kron(np.eye(2), frame.rotation)

        def moved(one: Estimate) -> Estimate:
            position, velocity = frame.to_child(one.position), one.velocity @ frame.rotation
            return replace(one, position=position, velocity=velocity, covariance=turn.T @ one.covariance @ turn)

        tracks, candidates, sounds = (
            tuple(map(moved, group)) for group in (estimates.tracks, estimates.candidates, estimates.sounds)
        )
        return replace(estimates, tracks=tracks, candidates=candidates, sounds=sounds)


def _can_reach(path: Trajectory, stamp: int, pose: Pose) -> bool:
    """A neck turns fast, but it takes time to get up to speed."""
    seconds, last = abs(to_seconds(stamp - path.last[0])), path.last[1]
    if math.dist(pose.position.tolist(), last.position.tolist()) >= JOLT + FASTEST * seconds:
        return False
    most = JOLT + HARDEST_TURN * seconds**2
    return (
        abs(_yaw(last.rotation, pose.rotation)) < most
        or len(path) < 2
        or abs(_yaw(path.at(stamp)[0], pose.rotation)) < most
    )


def _yaw(source: Array, target: Array) -> float:
    """The turn about the vertical that brings one rotation nearest to another."""
    (a, b), (c, d) = target[:2].dot(source[:2].T).tolist()
    return math.atan2(c - b, a + d)


def _within(frame: Pose | None, pose: Pose) -> Pose:
    return frame @ pose if frame else pose


def _level_move(source: Pose, target: Pose) -> Pose:
    """The shift and yaw that bring one pose nearest to another."""
    yaw = yaw_matrix(_yaw(source.rotation, target.rotation))
    return Pose(target.position - yaw @ source.position, yaw)
