"""The sensors, and where they are."""

from dataclasses import dataclass, field, replace

import numpy as np

from ssl_core.config.yaml_file import suggest
from ssl_core.errors import InputError
from ssl_core.geometry.camera import OPTICAL_FROM_BODY, Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array

BODY_IN_OPTICAL = Pose(rotation=OPTICAL_FROM_BODY)


@dataclass(frozen=True, eq=False)
class Room:
    """A box in the rig's frame that people stay inside."""

    low: Array
    high: Array
    pose: Pose | None = None  # of the rig's frame, if points are given in another

    def contains(self, points: Array) -> Array:
        points = self.pose.to_child(points) if self.pose else points
        return np.all((self.low <= points) & (points <= self.high), axis=-1)


@dataclass(frozen=True, eq=False)
class Cone:
    """The directions within `radius` radians of the unit vector `axis`."""

    axis: Array
    radius: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Sensor:
    name: str
    topic: str
    parent: str | None  # None: a camera that is wherever its images' optical frame is
    mount: Pose  # in `parent`
    start: float = 0.0  # s, when its file begins in a recording folder
    latency: float = 0.0  # s by which its stamps are later than the capture


@dataclass(frozen=True, eq=False, kw_only=True)
class MicrophoneArray(Sensor):
    microphones: Array  # (microphones, 3) in the array's axes
    channels: tuple[int, ...]
    masks: tuple[Cone, ...]  # in the array's axes
    shell_radius: float | None  # m, of a hard head about the array's origin
    # What the robot plays, from at most one of these.
    playback_channel: int | None
    playback_topic: str | None
    # The stream, for capture and for messages that carry no format.
    device: str | None
    sample_rate: int | None
    channel_count: int
    sample_format: str

    @property
    def info_topic(self) -> str:
        return _sibling(self.topic, "audio_info")

    @property
    def has_playback(self) -> bool:
        return self.playback_channel is not None or self.playback_topic is not None

    @property
    def playback(self) -> "MicrophoneArray":
        """The stream on `playback_topic`. Should it carry no format, it is mono and otherwise like the array's."""
        return replace(self, topic=self.playback_topic or "", channel_count=1)


@dataclass(frozen=True, eq=False, kw_only=True)
class Camera(Sensor):
    intrinsics: Intrinsics | None  # None: from camera_info
    rectified: bool  # whether its pictures are
    depth_topic: str | None
    detections_topic: str | None  # of faces, in place of the pictures
    device: str | None  # for `ssl-track live`: a webcam's index or path

    @property
    def input_topic(self) -> str:
        return self.detections_topic or self.topic

    @property
    def info_topic(self) -> str:
        return _sibling(self.topic.removesuffix("/compressed"), "camera_info")


def _sibling(topic: str, name: str) -> str:
    folder, slash, _ = topic.rpartition("/")
    return f"{folder}{slash}{name}"


@dataclass(frozen=True, eq=False)
class Rig:
    frame: str
    speed_of_sound: float
    room: Room | None = None
    arrays: dict[str, MicrophoneArray] = field(default_factory=dict)
    cameras: dict[str, Camera] = field(default_factory=dict)

    @property
    def sensors(self) -> list[Sensor]:
        return [*self.arrays.values(), *self.cameras.values()]

    def sensor(self, name: str) -> Sensor:
        return self.arrays.get(name) or self.cameras[name]

    def main_array(self, name: str = "") -> MicrophoneArray:
        """The array of that name, or without one the first of those with the most microphones."""
        if not self.arrays:
            raise InputError("the rig has no microphone array")
        if name and name not in self.arrays:
            raise InputError(f"the rig has no array '{name}'; {suggest(name, self.arrays)}")
        return self.arrays[name] if name else max(self.arrays.values(), key=lambda array: len(array.microphones))
