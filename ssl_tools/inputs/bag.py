"""A ROS 1 or ROS 2 bag."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from rosbags.highlevel import AnyReader

from ssl_core.errors import InputError
from ssl_core.events import Event, RobotSpeaking
from ssl_core.rig import Rig
from ssl_core.units import to_seconds
from ssl_ros import decoding
from ssl_tools.encoding import TYPES
from ssl_tools.inputs.recording import Timed

Decode = Callable[[Any], Event]


class Bag:
    def __init__(self, path: Path, rig: Rig) -> None:
        self.rig, self._path = rig, path
        self._decoders: dict[str, Decode] = {}
        self._topics: dict[str, str] = {}
        with self._open() as reader:
            self._stored = {connection.topic: connection.msgtype for connection in reader.connections}
            self.start, self.duration = reader.start_time, to_seconds(reader.duration)
        for array in rig.arrays.values():
            self._topics[array.name] = self._use(
                array.topic, decoding.AUDIO_TYPE, partial(decoding.decode_audio, array.name)
            )
        for camera in rig.cameras.values():
            self._topics[camera.name] = self._use(
                camera.topic, "sensor_msgs/msg/Image", partial(decoding.decode_image, camera.name)
            )
            if camera.intrinsics is None:
                self._use(
                    camera.info_topic, "sensor_msgs/msg/CameraInfo", partial(decoding.decode_camera_info, camera.name)
                )

    def origin(self, sensor: str) -> str:
        return f"{self._path}: {self._topics[sensor]}"

    def events(self) -> Iterator[Timed]:
        robot = [topic for topic in self._matching("robot_speaking") if self._stored[topic] == "std_msgs/msg/Bool"]
        wanted = {*self._decoders, *robot, "/tf", "/tf_static"}
        with self._open() as reader:
            for connection, arrival, data in reader.messages(
                [one for one in reader.connections if one.topic in wanted]
            ):
                topic, message = connection.topic, reader.deserialize(data, connection.msgtype)
                try:
                    events = self._decode(topic, message, arrival)
                except InputError as error:
                    raise InputError(f"{self._path}: {topic}: {error}") from error
                yield from ((arrival, event) for event in events)

    def _decode(self, topic: str, message: Any, arrival: int) -> list[Event]:
        if topic in self._decoders:
            return [self._decoders[topic](message)]
        if topic in ("/tf", "/tf_static"):
            return [*decoding.decode_transforms(message, static=topic == "/tf_static")]
        return [RobotSpeaking(arrival, bool(message.data))]

    def _matching(self, topic: str) -> list[str]:
        """A relative name may have been recorded under any namespace."""
        if (rooted := "/" + topic.lstrip("/")) in self._stored:
            return [rooted]
        return [name for name in self._stored if not topic.startswith("/") and f"/{name}".endswith(rooted)]

    def _use(self, topic: str, kind: str, decode: Decode) -> str:
        found = self._matching(topic)
        if len(found) != 1:
            problem = "several topics are" if found else "no topic is"
            choices = ", ".join(found or self._stored)
            raise InputError(f"{self._path}: {problem} named {topic}; set 'topic' in the rig to one of {choices}")
        if self._stored[found[0]] != kind:
            raise InputError(f"{self._path}: {found[0]} holds {self._stored[found[0]]}, not {kind}")
        self._decoders[found[0]] = decode
        return found[0]

    @contextmanager
    def _open(self) -> Iterator[AnyReader]:
        try:
            with AnyReader([self._path], default_typestore=TYPES) as reader:
                yield reader
        except InputError:
            raise
        except Exception as error:  # each storage format and codec fails with errors of its own
            raise InputError(f"{self._path}: not readable as a bag: {error or type(error).__name__}") from error
