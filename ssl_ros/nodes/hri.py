"""hri_node: `tracks` and `faces` in; ROS4HRI's voices, faces and candidate matches out."""

import ssl_ros.runtime.one_thread  # noqa: F401

# isort: split

from collections import deque
from collections.abc import Collection, Mapping
from functools import partial
from typing import Any

from sensor_msgs.msg import Image
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from ssl_core.errors import InputError
from ssl_core.types.measurements import CameraFrame
from ssl_core.units import SECOND, to_stamp
from ssl_ros.conversions.decoding import nanoseconds
from ssl_ros.conversions.images import IMAGE_TYPES, decode_image
from ssl_ros.conversions.messages import header, read_faces, read_tracks, transform_message
from ssl_ros.conversions.sensor_messages import image_message
from ssl_ros.nodes.hri_roster import Roster, crop, person_id, region_of
from ssl_ros.nodes.stage_node import StageNode
from ssl_ros.runtime.subscription import POLL, message_class
from ssl_ros.spinning import spin
from ssl_tracking.msg import Audio, FaceArray, PersonArray, TrackArray, Utterance

PERIOD = SECOND // 15  # the least from one update to the next
MATCH_PERIOD = 0.5  # s
CONFIDENCE = 0.9  # the probability at which fusion joins a voice and a face
PICTURES = 8  # that are kept of each camera, until their faces come


class Topics:
    """The list of one kind of feature, and the publishers below each id on it."""

    def __init__(self, node: StageNode, kind: str, types: Mapping[str, Any]) -> None:
        self._node, self._root, self._types = node, f"/humans/{kind}", types
        self._list_type = message_class("hri_msgs/msg/IdsList")
        self._tracked = node.create_publisher(self._list_type, f"{self._root}/tracked", 1)
        self.of: dict[str, dict[str, Any]] = {}  # by id and name

    def announce(self, ids: Collection[str], stamped: Any) -> None:
        for gone in self.of.keys() - ids:
            for publisher in self.of.pop(gone).values():
                self._node.destroy_publisher(publisher)
        for new in set(ids) - self.of.keys():
            advertise = self._node.create_publisher
            self.of[new] = {
                name: advertise(kind, f"{self._root}/{new}/{name}", 10) for name, kind in self._types.items()
            }
        self._tracked.publish(self._list_type(header=stamped, ids=list(ids)))

    def is_wanted(self, name: str) -> bool:
        return any(name in topics and topics[name].get_subscription_count() for topics in self.of.values())


class HriNode(StageNode):
    def __init__(self) -> None:
        super().__init__("hri_node", ())
        self._region_type = message_class("hri_msgs/msg/NormalizedRegionOfInterest2D")
        self._match_type = message_class("hri_msgs/msg/IdsMatch")
        if not (self._region_type and self._match_type):
            raise InputError(
                "ROS4HRI needs the package hri_msgs, 2.0 or later: install it, or launch without hri:=true"
            )
        self._audio_type = message_class("audio_common_msgs/msg/AudioData")
        voice_types = {"is_speaking": Bool, "audio": self._audio_type}
        if not hasattr(self._audio_type, "data"):  # another package has the same name
            del voice_types["audio"]
            self.health.fault("no audio", "ros-drivers' audio_common_msgs is not installed, so voices have no `audio`")
        self._speech_type = message_class("hri_msgs/msg/LiveSpeech")
        voice_types |= {"speech": self._speech_type} if self._speech_type else {}
        self._roster, self._updated_at = Roster(), 0
        self._voices = Topics(self, "voices", voice_types)
        self._faces = Topics(self, "faces", {"roi": self._region_type, "cropped": Image})
        self._matches = self.create_publisher(self._match_type, "/humans/candidate_matches", 50)
        self._tf = self.create_publisher(TFMessage, "/tf", 100)
        self.create_subscription(TrackArray, "tracks", self._on_tracks, 1)
        self.create_subscription(FaceArray, "faces", self.guarded("faces", self._on_faces), 10)
        self.create_subscription(Utterance, "transcripts", self._on_words, 10)
        self._persons: dict[int, str] = {}  # by track
        if self.declare_gallery():
            self.create_subscription(PersonArray, "people", self._on_people, 1)
        self._voice_in: Any = None
        self._pictures: dict[str, deque[Any]] = {name: deque(maxlen=PICTURES) for name in self.rig.cameras}
        self._cameras = [
            self.listen(camera.topic, IMAGE_TYPES, PICTURES, partial(self._on_image, name))
            for name, camera in self.rig.cameras.items()
        ]
        self._match_listeners()
        self.every(POLL, self._match_listeners)
        self.every(MATCH_PERIOD, self._publish_matches)

    def _match_listeners(self) -> None:
        """Pictures and the speaker's beam cost CPU, so they are taken only while someone wants what comes of them."""
        for camera in self._cameras:
            camera.wanted = self._faces.is_wanted("cropped")
        if (wanted := self._voices.is_wanted("audio")) and not self._voice_in:
            self._voice_in = self.create_subscription(Audio, "speaker/audio", self._on_voice, 50)
        elif self._voice_in and not wanted:
            self.destroy_subscription(self._voice_in)
            self._voice_in = None

    def _on_tracks(self, message: TrackArray) -> None:
        if abs((stamp := nanoseconds(message.header.stamp)) - self._updated_at) < PERIOD:
            return
        self._updated_at, roster = stamp, self._roster
        roster.note_tracks(read_tracks(message))
        voices, faces = roster.voices, roster.faces
        self._voices.announce(voices, message.header)
        self._faces.announce(faces, message.header)
        for name, track in voices.items():
            self._voices.of[name]["is_speaking"].publish(Bool(data=track.speaking))
        if transforms := [
            transform_message(message.header, f"{kind}_{name}", roster.pose_of(track))
            for kind, tracks in (("voice", voices), ("face", faces))
            for name, track in tracks.items()
        ]:
            self._tf.publish(TFMessage(transforms=transforms))

    def _on_faces(self, message: FaceArray) -> None:
        frame, picture = read_faces(message), None
        for track, face in self._roster.note_faces(frame):
            if not (topics := self._faces.of.get(self._roster.id_of(track, "f"))):
                continue
            edges = dict(zip(("xmin", "ymin", "xmax", "ymax"), region_of(face, frame), strict=True))
            topics["roi"].publish(self._region_type(header=header(frame.stamp, frame.sensor), c=1.0, **edges))
            if topics["cropped"].get_subscription_count() and (image := self._image_of(frame)):
                picture = picture or decode_image(frame.sensor, image)
                topics["cropped"].publish(image_message(crop(picture.pixels, face), image.header))

    def _on_image(self, camera: str, message: Any) -> None:
        self._pictures[camera].append(message)

    def _image_of(self, frame: CameraFrame) -> Any:
        """The message that its faces were found in, if that is still kept."""
        if images := self._pictures.get(frame.sensor):
            stamp = frame.stamp + frame.correction + to_stamp(self.rig.cameras[frame.sensor].latency)
            return next((one for one in images if abs(nanoseconds(one.header.stamp) - stamp) < SECOND // 100), None)
        return None

    def _on_voice(self, message: Audio) -> None:
        if (speaker := self._roster.estimates.speaker) and (
            topics := self._voices.of.get(self._roster.id_of(speaker, "v"))
        ):
            topics["audio"].publish(self._audio_type(data=message.data))

    def _on_people(self, message: PersonArray) -> None:
        self._persons = {one.id: person_id(one.person, one.name) for one in message.people if one.person}

    def _on_words(self, message: Utterance) -> None:
        voice = next((name for name, track in self._roster.voices.items() if track.id == message.id), "")
        if message.text and (topic := self._voices.of.get(voice, {}).get("speech")):
            topic.publish(self._speech_type(header=message.header, incremental=message.text, final=message.text))

    def _publish_matches(self) -> None:
        """Again and again, for a person manager that starts later."""
        kind, roster = self._match_type, self._roster
        for features, feature in ((roster.voices, kind.VOICE), (roster.faces, kind.FACE)):
            for name, person in ((name, self._persons.get(track.id)) for name, track in features.items()):
                if person:
                    match = kind(id1=name, id1_type=feature, id2=person, id2_type=kind.PERSON, confidence=CONFIDENCE)
                    self._matches.publish(match)
        for voice, track in roster.voices.items():
            if (face := roster.id_of(track, "f")) in self._faces.of:
                self._matches.publish(
                    kind(id1=voice, id1_type=kind.VOICE, id2=face, id2_type=kind.FACE, confidence=CONFIDENCE)
                )


def main() -> int:
    return spin(HriNode, HriNode.serve)
