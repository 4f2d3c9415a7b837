"""Odometry may jump, and people do not. The tracker works in a steady frame, which leaves the jumps out."""

import math
from dataclasses import replace

import numpy as np

from ssl_core.estimates import Estimate, Estimates
from ssl_core.pose import Pose, yaw_matrix
from ssl_core.trajectory import Trajectory
from ssl_core.units import to_seconds

JOLT, FASTEST = 0.15, 3.0  # m and m/s: no robot's sensor gets farther than these allow
LONGEST_GAP = 0.5  # s


class SteadyFrame:
    def __init__(self) -> None:
        self.rig_frame: Pose | None = None  # in the steady frame; None until the first jump
        self._last_used: dict[str, Pose | None] = {}  # by sensor

    def steadied(self, sensor: str, stamp: int, pose: Pose, path: Trajectory) -> Pose:
        """A sensor's pose, given its `path` so far in the steady frame. Its data may be from before a known jump."""
        frames = [self.rig_frame, self._last_used.get(sensor)]
        if path and abs(seconds := to_seconds(stamp - path.last[0])) < LONGEST_GAP:
            reach, last = JOLT + FASTEST * abs(seconds), path.last[1].position.tolist()
            frames = [one for one in frames if math.dist(_within(one, pose).position.tolist(), last) < reach]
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
        return Estimates(estimates.stamp, tracks, candidates, estimates.speaker_id, sounds)


def _within(frame: Pose | None, pose: Pose) -> Pose:
    return frame @ pose if frame else pose


def _level_move(source: Pose, target: Pose) -> Pose:
    """The shift and yaw that bring one pose nearest to another."""
    turn = target.rotation @ source.rotation.T
    yaw = yaw_matrix(math.atan2(turn[1, 0] - turn[0, 1], turn[0, 0] + turn[1, 1]))
    return Pose(target.position - yaw @ source.position, yaw)
