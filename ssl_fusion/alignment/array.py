"""Corrects one array's blocks for its yaw and latency, and learns both from them."""

import math
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ssl_core.config.rig import MicrophoneArray, Rig
from ssl_core.geometry.pose import Pose, wrap_angle, yaw_matrix
from ssl_core.geometry.trajectory import Trajectory
from ssl_core.health import Health
from ssl_core.timing.corrections import YAW, describe_lateness, rig_line
from ssl_core.types.estimates import Estimate
from ssl_core.types.measurements import AudioBlock, Source
from ssl_core.units import Array, to_stamp
from ssl_fusion.alignment.posterior import IN_ORDER, LATENCIES, Posterior

CLEAR = 0.3  # a source's strength
LEAST_SIGMA = math.radians(1.2)  # of a voice's direction
STEEPEST = 0.8  # sine of a voice's elevation, beyond which its azimuth means little
NEAR_A_FACE = math.radians(35)
STILL_FACE = 0.7  # how likely it is to be the one that speaks, against a face that has moved
PLACE_RANGE = 2.0  # m along a voice's direction
ON_THE_SPOT = 0.2  # m in a second
RESTING = 8  # one in so many blocks is learnt from while the estimate is certain


class ArrayAlignment:
    def __init__(self, rig: Rig, array: MicrophoneArray, path: Trajectory, health: Health) -> None:
        """`path` is kept up to date with the poses of the blocks, at their own stamps."""
        self._rig, self._array, self._path, self._health = rig, array, path, health
        self._posterior = Posterior()
        self._waiting: deque[AudioBlock] = deque(maxlen=64)
        self._blocks = 0

    @property
    def latency(self) -> float:
        return self._posterior.latency

    def forget_faces(self) -> None:
        """They were misplaced, since their camera's latency has been set anew."""
        self._posterior.forget_faces()

    def align(self, block: AudioBlock, faces_at: Callable[[int], Sequence[Estimate]]) -> list[AudioBlock]:
        """The blocks that are ready. One that is stamped too early waits for the pose at its true time."""
        self._waiting.append(block)
        ready, early = [], to_stamp(-self.latency) * (self._array.parent != self._rig.frame)
        while self._waiting and not 0 <= block.stamp - self._waiting[0].stamp < early:
            self._learn(oldest := self._waiting.popleft(), faces_at)
            ready.append(self._corrected(oldest))
        self._health.corrections[self._array.name, YAW] = math.degrees(self._posterior.yaw)
        return ready

    def _corrected(self, block: AudioBlock) -> AudioBlock:
        found, stamp, pose = self._posterior, block.stamp - to_stamp(self.latency), block.pose
        if not (found.latency or found.yaw):
            return block
        pose = self._path.pose(stamp) if found.latency else pose
        if found.yaw:
            mount = self._array.mount.rotation
            pose = pose @ Pose(rotation=mount.T @ yaw_matrix(found.yaw) @ mount)
        return replace(block, stamp=stamp, pose=pose, yaw=found.yaw, latency=found.latency)

    def _learn(self, block: AudioBlock, faces_at: Callable[[int], Sequence[Estimate]]) -> None:
        if not block.sources or (direction := block.sources[0].direction) is None:
            return
        voice, found = block.sources[0], self._posterior
        if voice.strength < CLEAR or (voice.speech is not None and voice.speech <= 0.5):
            return
        self._blocks += 1
        if self._blocks % RESTING and self._blocks > RESTING and not found.is_uncertain:
            return
        rotations, origins = self._path.at(block.stamp, LATENCIES)
        heard, now = rotations.dot(direction), int(np.abs(LATENCIES - found.latency).argmin())
        # To an array that travels, one voice of unknown range comes from many places, and moves as if by a latency.
        if abs(heard[now, 2]) > STEEPEST or np.ptp(origins, axis=0).max() > ON_THE_SPOT:
            return
        azimuths, centres = _azimuth(heard), origins + rotations.dot(block.microphones.mean(axis=0))
        faces = faces_at(block.stamp - to_stamp(found.latency))
        paths = [face.position + np.outer(found.latency - LATENCIES, face.velocity) for face in faces]
        misses = np.reshape([wrap_angle(_azimuth(path - centres) - azimuths) for path in paths], (-1, len(LATENCIES)))
        near = np.abs(misses[:, now] - found.yaw) < NEAR_A_FACE
        position, sigma = centres[now] + PLACE_RANGE * heard[now], direction_sigma(voice, block)
        if near.any():
            chances = np.array([1 if face.has_moved else STILL_FACE for face in faces])
            found.place(position, True, block.stamp).add(misses[near], chances[near], sigma, block.stamp)
        if turns := self._path.turns:
            place = found.place(position, False, block.stamp)
            place.add(wrap_angle(_azimuth(place.position - centres) - azimuths)[None], np.ones(1), sigma, block.stamp)
        if turns or near.any():
            self._update()

    def _update(self) -> None:
        found, name = self._posterior, self._array.name
        yaw, latency = found.yaw, found.latency
        found.update()
        if abs(found.yaw - yaw) > IN_ORDER[0]:
            line = rig_line(self._rig, name, YAW, math.degrees(found.yaw))
            self._health.fault(
                f"yaw of {name}",
                f"'{name}' is turned by {math.degrees(found.yaw):+.0f}° against the faces, and is corrected; "
                f"run `ssl-track calibrate`, or put `{line}` in the rig",
            )
        if abs(found.latency - latency) > IN_ORDER[1]:
            self._health.fault(f"latency of {name}", describe_lateness(self._rig, name, found.latency, "what moves"))


def direction_sigma(voice: Source, block: AudioBlock) -> float:
    """In radians, from the variances of its delays."""
    spacing = np.linalg.norm(np.subtract(*block.microphones[voice.pairs.T]), axis=1).max()
    return math.hypot(LEAST_SIGMA, math.sqrt(voice.variances.mean()) * block.speed_of_sound / spacing)


def _azimuth(offsets: Array) -> Array:
    return np.arctan2(offsets[:, 1], offsets[:, 0])
