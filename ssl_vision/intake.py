"""One camera's pictures at their capture times, with their lens and where the camera was."""

from collections import deque
from dataclasses import replace

from ssl_core.config.rig import Camera, Rig
from ssl_core.errors import InputError
from ssl_core.geometry.frames import FrameTree
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.timing.pose_queue import PoseQueue
from ssl_core.types.events import Calibration, Depth, Detections, Picture
from ssl_vision.camera.timing import Timing

DEPTHS = 8  # pictures that are kept

CameraEvent = Picture | Detections | Depth | Calibration


class CameraIntake:
    def __init__(self, rig: Rig, camera: Camera, frames: FrameTree, health: Health, learns_latency: bool) -> None:
        self._camera, self._health = camera, health
        self.timing = Timing(rig, camera, frames, health, learns_latency)
        self.waiting: PoseQueue[Picture | Detections] = PoseQueue(self.timing.pose, health)
        self.depths: deque[Depth] = deque(maxlen=DEPTHS)
        self.lens = camera.intrinsics

    def push(self, event: CameraEvent, arrival: int | None = None) -> None:
        """Raises InputError for a picture that does not fit the intrinsics."""
        if isinstance(event, Calibration):
            if not self._camera.intrinsics and event.intrinsics != self.lens:
                self.lens = event.intrinsics
        elif isinstance(event, Depth):
            self.depths.append(replace(event, stamp=self.timing.captured(event.stamp)))
        else:
            self._queue(event, arrival)

    def take_ready(self) -> list[tuple[Picture | Detections, Pose]]:
        return self.waiting.take_ready()

    def _queue(self, event: Picture | Detections, arrival: int | None) -> None:
        if self.lens is None:
            self._health.fault("no camera_info", f"no intrinsics in the rig, and none on '{self._camera.info_topic}'")
            return
        if isinstance(event, Picture) and event.pixels.shape[:2] != (self.lens.height, self.lens.width):
            raise InputError(
                f"the picture is {event.pixels.shape[1]}x{event.pixels.shape[0]}, but camera '{self._camera.name}' is "
                f"calibrated for {self.lens.width}x{self.lens.height}"
            )
        if self.timing.note(event, self.lens, arrival):
            self.waiting.clear()
        event = replace(event, stamp=self.timing.captured(event.stamp))
        self.waiting.put(event.stamp, event)
