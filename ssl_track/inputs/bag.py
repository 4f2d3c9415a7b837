"""A ROS 1 or ROS 2 bag."""

from collections.abc import Callable, Collection, Iterator
from functools import partial
from pathlib import Path
from typing import Any

from ssl_core.config.rig import Camera, MicrophoneArray, Rig
from ssl_core.errors import InputError
from ssl_core.health import Health
from ssl_core.types.events import AudioChunk, Calibration, Event, Playback, RobotSpeaking, Timed
from ssl_core.units import SECOND, to_stamp
from ssl_ros.conversions.decoding import decode_lens, decode_transforms, nanoseconds
from ssl_ros.conversions.detections import DETECTIONS_TYPE, decode_detections
from ssl_ros.conversions.images import IMAGE_TYPES, RAW_IMAGE, decode_depth, decode_image
from ssl_ros.drivers import AUDIO_TYPES, RAW_TYPES, AudioDecoder
from ssl_ros.drivers.gstreamer import INFO_TYPE
from ssl_track.inputs.bag_files import BagFiles

Decode = Callable[[Any, int], list[Event]]  # from a message and its time of arrival


class Bag:
    def __init__(self, path: Path, rig: Rig) -> None:
        self.rig, self._path, self.health = rig, path, Health()
        self._files = BagFiles(path, self.health)
        self._topics: dict[str, str] = {}  # by sensor
        self._decoders: dict[str, Decode] = {}
        self._audio: list[AudioDecoder] = []
        for topic in self._matching("robot_speaking", ["std_msgs/msg/Bool"]):
            self._decoders[topic] = lambda message, arrival: [RobotSpeaking(arrival, bool(message.data))]
        for array in rig.arrays.values():
            self._add_array(array)
        for camera in rig.cameras.values():
            self._add_camera(camera)
        self._add_tf("tf", lambda message, _: [*decode_transforms(message, static=False)])
        self._add_tf("tf_static", lambda message, _: [*decode_transforms(message, static=True)])
        self._shift = self._recorder_lag()
        self.start, self.duration = self._files.start + self._shift, self._files.duration

    def origin(self, sensor: str) -> str:
        return f"{self._path}: {self._topics[sensor]}"

    def events(self) -> Iterator[Timed]:
        """A message that cannot be decoded is counted and left out."""
        for decoder in self._audio:
            decoder.restart()
        for topic, arrival, message in self._files.messages(self._decoders):
            try:
                events = self._decoders[topic](message, arrival + self._shift)
            except InputError as error:
                self.health.fault(f"refused on {topic}", f"{topic}: {error}")
                continue
            yield from ((arrival + self._shift, event) for event in events)

    def _recorder_lag(self) -> int:
        """The recorder's clock may be that of no sensor, as when they run on simulated time."""
        lags = []
        for sensor in self.rig.sensors:
            for _, arrival, message in self._files.messages([self._topics[sensor.name]]):
                stamp = nanoseconds(message.header.stamp) if hasattr(message, "header") else 0
                lags += [stamp - to_stamp(sensor.latency) - arrival] if stamp else []
                break
        return lags[0] if all(abs(lag) > SECOND for lag in lags or [0]) else 0

    def _add_tf(self, name: str, decode: Decode) -> None:
        """At the root and in the sensors' own namespaces, or failing those in any."""
        topics = [topic for topic in self._files.topics if f"/{topic}".endswith(f"/{name}")]
        own = [one for one in topics if any(it.startswith(one.removesuffix(name)) for it in self._topics.values())]
        self._decoders |= dict.fromkeys(own or topics, decode)

    def _add_array(self, array: MicrophoneArray) -> None:
        topic = self._topics[array.name] = self._find(array.topic, AUDIO_TYPES)
        decode = self._audio_decoder(array, topic)
        self._decoders[topic] = lambda *timed: [*decode(*timed)]
        if array.playback_topic and self._matching(array.playback_topic):
            topic = self._find(array.playback_topic, AUDIO_TYPES)
            play = self._audio_decoder(array.playback, topic)
            others: Decode = self._decoders.get(topic, lambda *_: [])
            self._decoders[topic] = lambda *timed: [
                *others(*timed),
                *map(Playback, play(*timed)),
            ]  # arrays may share it
        elif array.playback_topic:
            self.health.fault("no playback", f"no topic is named {array.playback_topic}, so nothing is cancelled")

    def _audio_decoder(self, array: MicrophoneArray, topic: str) -> Callable[[Any, int], list[AudioChunk]]:
        kind, decoder = self._files.topics[topic], AudioDecoder(array)
        self._audio.append(decoder)
        if kind in RAW_TYPES:  # audio_info comes only every few seconds, so it is read ahead
            for _, _, info in self._files.messages(self._matching(array.info_topic, [INFO_TYPE])):
                decoder.raw.note_info(info)
                break
        return partial(decoder.decode, kind)

    def _add_camera(self, camera: Camera) -> None:
        name = camera.name
        if camera.detections_topic:
            topic = self._topics[name] = self._find(camera.detections_topic, [DETECTIONS_TYPE])
            self._decoders[topic] = lambda message, _: [decode_detections(name, message)]
        else:
            only_compressed = not self._matching(camera.topic) and self._matching(f"{camera.topic}/compressed")
            topic = self._topics[name] = self._find(camera.topic + "/compressed" * bool(only_compressed), IMAGE_TYPES)
            self._decoders[topic] = lambda message, _: [decode_image(name, message)]
        if camera.intrinsics is None:
            info_topic = self._find(camera.info_topic, ["sensor_msgs/msg/CameraInfo"])
            self._decoders[info_topic] = lambda message, _: [Calibration(name, decode_lens(message, camera.rectified))]
        if camera.depth_topic and self._matching(camera.depth_topic):
            self._decoders[self._find(camera.depth_topic, [RAW_IMAGE])] = lambda message, _: [
                decode_depth(name, message)
            ]
        elif camera.depth_topic:
            self.health.fault("no depth", f"no topic is named {camera.depth_topic}, so range comes from face size")

    def _matching(self, topic: str, kinds: Collection[str] | None = None) -> list[str]:
        """A relative name may have been recorded under any namespace."""
        stored = [name for name, kind in self._files.topics.items() if kinds is None or kind in kinds]
        if (rooted := "/" + topic.lstrip("/")) in stored:
            return [rooted]
        return [name for name in stored if not topic.startswith("/") and f"/{name}".endswith(rooted)]

    def _find(self, topic: str, kinds: Collection[str]) -> str:
        found = self._matching(topic)
        if len(found) != 1:
            problem, choices = "several topics are" if found else "no topic is", ", ".join(found or self._files.topics)
            raise InputError(f"{self._path}: {problem} named {topic}; set 'topic' in the rig to one of {choices}")
        if (kind := self._files.topics[found[0]]) not in kinds:
            raise InputError(f"{self._path}: {found[0]} holds {kind}, not {' or '.join(kinds)}")
        return found[0]
