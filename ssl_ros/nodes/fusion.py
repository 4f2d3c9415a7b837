"""fusion_node: `tdoa` and `faces` with their attributes in; `tracks`, `sounds`, the speaker's pose and markers out."""

import ssl_ros.runtime.one_thread  # noqa: F401

# isort: split

import time
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped
from std_msgs.msg import Header
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from ssl_core.errors import InputError
from ssl_core.geometry.pose import Pose
from ssl_core.types.estimates import Estimates
from ssl_core.types.measurements import AudioBlock, Measurement
from ssl_core.units import SECOND
from ssl_fusion.pacing import LONGEST_PERIOD, Pacing
from ssl_fusion.pairing import Pairing
from ssl_fusion.stage import FusionStage
from ssl_ros.conversions import messages
from ssl_ros.conversions.markers import Markers
from ssl_ros.nodes.speaker_frames import SpeakerFrames
from ssl_ros.nodes.stage_node import StageNode
from ssl_ros.runtime.graph import VIEW_FRAME, own_frame
from ssl_ros.spinning import spin
from ssl_tracking.msg import FaceArray, FaceCueArray, FaceDepthArray, SpeechArray, TdoaArray, TrackArray

MARKER_PERIOD = SECOND // 10


class FusionNode(StageNode):
    def __init__(self) -> None:
        super().__init__("fusion_node", ("fusion", "tracks", "sphere", "people"))
        self._speaker_frames = SpeakerFrames(self)
        self._stage = FusionStage(self.rig, self.settings, self.health)
        self._latest: dict[str, Measurement] = {}
        self._arrived: list[Measurement] = []  # since the last wake-up
        self._take = self.guarded("tdoa or faces", self._add)
        self._pacing = Pacing()
        self._drawn = 0
        self._due: int | None = None  # the stamp to publish, once all that has arrived is taken in
        self._markers = Markers(self.rig)
        self._tracks_out = self.create_publisher(TrackArray, "tracks", 10)
        self._sounds_out = self.create_publisher(TrackArray, "sounds", 10)
        self._pose_out = self.create_publisher(PoseWithCovarianceStamped, "speaker/pose", 10)
        self._markers_out = self.create_publisher(MarkerArray, "markers", 1)
        self._tf_out = self.create_publisher(TFMessage, "/tf", 100)
        pairing = Pairing()
        self._beside_blocks = [
            self._subscribe(
                FaceDepthArray, "face_depths", lambda one: pairing.add_attributes(messages.read_depths(one))
            ),
            self._subscribe(FaceCueArray, "face_cues", lambda one: pairing.add_attributes(messages.read_cues(one))),
            self._subscribe(FaceArray, "faces", lambda one: pairing.add(messages.read_faces(one))),
            self._subscribe(SpeechArray, "speech", lambda one: pairing.add_attributes(messages.read_speech(one))),
        ]
        self._subscribe(TdoaArray, "tdoa", lambda one: pairing.add(messages.read_tdoa(one)))
        self.create_service(Trigger, "reset", self._reset)
        self.alarm = 0.0

    def _subscribe(self, kind: type, topic: str, read: Callable[[Any], Sequence[Measurement]]) -> Any:
        def receive(message: Any) -> None:
            if message.header.frame_id != self.rig.frame:
                raise InputError(f"frame '{message.header.frame_id}' is not the rig's frame '{self.rig.frame}'")
            self._arrived += read(message)

        return self.create_subscription(kind, topic, self.guarded(topic, receive), 50)

    def _add(self, measurement: Measurement) -> None:
        self._latest[measurement.sensor], now = measurement, self.now()
        for used in self._stage.add(measurement, now):
            self.note_delay(used.end)
            newest = self._stage.tracker.newest
            self._due = self._pacing.after_measurement(newest, used.end == newest, now, time.monotonic_ns())
            # Publishing costs as much as tracking, so what a picture adds goes out with the next block.
            if isinstance(used, AudioBlock):
                self.defer(self._beside_blocks, LONGEST_PERIOD / SECOND)

    def work(self) -> None:
        # In the order of their stamps, fewer have to be applied again.
        for measurement in sorted(self._arrived, key=lambda one: one.stamp):
            self._take(measurement)
        self._arrived.clear()
        if self._due is not None:
            self._publish(self._due)
        if not self._pacing.published:
            self._idle()
            return
        stamp, patience = self._pacing.coasting(self.now())
        if stamp is not None:
            self._publish(stamp)
        self._due, self.alarm = None, time.monotonic() + patience / SECOND

    def _idle(self) -> None:
        """Before the first measurement, the lists are empty and on the node's own clock."""
        if time.monotonic() >= self.alarm:
            self._pacing.idled, self.alarm = self.now(), time.monotonic() + LONGEST_PERIOD / SECOND
            self._send(Estimates(self._pacing.idled))

    def _reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._stage.tracker.reset()
        response.success = True
        return response

    def _publish(self, stamp: int) -> None:
        estimates = self._stage.estimates(stamp)
        self._pacing.published = estimates.stamp
        self._send(estimates)

    def _send(self, estimates: Estimates) -> None:
        header = messages.header(estimates.stamp, self.rig.frame)
        if speaker := estimates.speaker:
            if self._pose_out.get_subscription_count():
                self._pose_out.publish(messages.speaker_pose_message(speaker, header))
            self._send_frames(header, self._speaker_frames.names, Pose(speaker.position))
        if self._sounds_out.get_subscription_count():
            self._sounds_out.publish(
                messages.tracks_message(Estimates(estimates.stamp, estimates.sounds), self.rig.frame)
            )
        if self._tracks_out.get_subscription_count():
            self._tracks_out.publish(messages.tracks_message(estimates, self.rig.frame))
        if abs(estimates.stamp - self._drawn) >= MARKER_PERIOD and self._markers_out.get_subscription_count():
            self._drawn, sensors = estimates.stamp, list(self._latest.values())
            self._send_frames(header, [own_frame(self.get_namespace(), VIEW_FRAME)], self._markers.view_from(sensors))
            self._markers_out.publish(self._markers.draw(estimates, sensors, header))

    def _send_frames(self, header: Header, names: Iterable[str], pose: Pose) -> None:
        self._tf_out.publish(TFMessage(transforms=[messages.transform_message(header, name, pose) for name in names]))


def main() -> int:
    return spin(FusionNode, FusionNode.serve)


if __name__ == "__main__":
    raise SystemExit(main())
