"""Dates and places one camera's pictures, and learns its latency while the head turns."""

import math
from collections import deque

import numpy as np

from ssl_core.config.rig import Camera, Rig
from ssl_core.errors import MissingTransformError
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.frames import FrameTree
from ssl_core.geometry.pose import Pose
from ssl_core.geometry.trajectory import Trajectory
from ssl_core.health import Health
from ssl_core.timing.corrections import LATENCY, describe_lateness
from ssl_core.timing.placement import Placement
from ssl_core.types.events import Detections, Picture
from ssl_core.units import SECOND, to_seconds, to_stamp
from ssl_vision.camera.flow import Flow, Turn
from ssl_vision.camera.latency import IN_ORDER, Latency

SAMPLE_PERIOD = SECOND // 20
SAMPLES = 50
OVERLAP = 0.15  # s of tf that a turn with an early stamp waits for beyond its end, or any earlier stamp would fit too
LEARNING = 60  # turns in a row that are all used; from then on only some are, which keeps the cost small
DUTY = 3 * SECOND, SECOND // 2  # in each so long, for so long


class Timing:
    def __init__(self, rig: Rig, camera: Camera, frames: FrameTree, health: Health, learns: bool) -> None:
        self._rig, self._name, self._health, self._learns = rig, camera.name, health, learns
        self._placement = Placement(rig, camera, frames, health)
        self._path, self._latency, self._unchanged = Trajectory(SAMPLES), Latency(), 0
        self._turns: deque[Turn] = deque(maxlen=16)
        self._lens: Intrinsics | None = None
        self._flow: Flow

    @property
    def correction(self) -> int:
        """What is taken off the stamps, beyond the rig's latency."""
        return self._placement.lead + to_stamp(self._latency.seconds)

    def captured(self, stamp: int) -> int:
        return self._placement.captured(stamp) - to_stamp(self._latency.seconds)

    def pose(self, stamp: int) -> Pose:
        """Of the picture's own axes."""
        assert self._lens
        return self._lens.view_from(self._placement.pose(stamp))

    def aim_sigma(self, stamp: int) -> float:
        """Radians by which a picture may point elsewhere than its pose says, since the latency is not known exactly."""
        if not self._path.turns:
            return 0.0
        before, now, after = self._path.at(stamp, self._latency.sigma * np.array([1, 0, -1]))[0][..., 0].tolist()
        return max(math.dist(before, now), math.dist(now, after))

    def note(self, event: Picture | Detections, lens: Intrinsics, arrival: int | None) -> bool:
        """Takes each event with its driver's stamp. Says whether the correction has leapt."""
        self._placement.image_frame = event.frame_id
        if lens is not self._lens:
            self._lens, self._flow = lens, Flow(lens)
        if leapt := arrival is not None and self._placement.note_arrival(event.stamp, arrival):
            self._latency, self._flow, self._unchanged = Latency(), Flow(lens), 0
            self._turns.clear()
        elif self._learns:
            leapt = self._learn(event, self._placement.captured(event.stamp))
        self._health.corrections[self._name, LATENCY] = to_seconds(self.correction)
        return leapt

    def _learn(self, event: Picture | Detections, stamp: int) -> bool:
        path, newest, before = self._path, self._placement.known_until(), self._latency.seconds
        if newest is None:
            return False
        if not (path and 0 <= newest - path.last[0] < SAMPLE_PERIOD):
            try:
                path.add(newest, self.pose(newest))
            except MissingTransformError:
                return False
        resting = self._unchanged > LEARNING and stamp % DUTY[0] > DUTY[1]
        if not resting and path.turns and (turn := self._flow.turn(event, stamp)):
            self._turns.append(turn)
        if not self._turns or (before < 0 and newest < self._turns[0].end + to_stamp(OVERLAP - before)):
            return False
        self._latency.add(self._turns.popleft(), path)
        leapt = abs(self._latency.seconds - before) > IN_ORDER
        self._unchanged = 0 if self._latency.is_shaken else self._unchanged + 1
        if leapt:
            seconds = to_seconds(self.correction)
            self._health.fault("latency", describe_lateness(self._rig, self._name, seconds, "the turns in tf"))
        return leapt
