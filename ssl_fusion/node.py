"""fusion_node: `tdoa` and `faces` in; `tracks`, `speaker/pose`, the `speaker` frame and markers out."""

import math
import time
from collections.abc import Callable
from typing import Any

from geometry_msgs.msg import PoseWithCovarianceStamped, Transform, TransformStamped
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from ssl_core.errors import InputError
from ssl_core.measurements import Measurement
from ssl_core.units import SECOND, to_seconds
from ssl_fusion.tracker import Tracker
from ssl_ros import messages
from ssl_ros.markers import Markers
from ssl_ros.parameters import declare
from ssl_ros.spinning import spin
from ssl_ros.stage_node import StageNode
from ssl_tracking.msg import FaceArray, TdoaArray, TrackArray

FAR_AHEAD = SECOND // 2
CATCHING_UP = SECOND * 7 // 10
LONGEST_PERIOD = SECOND * 7 // 100
MARKER_PERIOD = SECOND // 10


class FusionNode(StageNode):
    def __init__(self) -> None:
        super().__init__("fusion_node", ("fusion", "tracks", "sphere", "people"))
        self._speaker_frame = str(declare(self, "speaker_frame", "speaker", "Name of the speaker's tf frame."))
        self._tracker = Tracker(self.rig, self.settings, self.health)
        self._latest: dict[str, Measurement] = {}
        self._clock_offset: int | None = None  # the sensors' time, less the node's
        self._published = self._drawn = 0
        self._least_lag, self._gained_at = math.inf, 0
        self._markers = Markers()
        self._tracks_out = self.create_publisher(TrackArray, "tracks", 10)
        self._pose_out = self.create_publisher(PoseWithCovarianceStamped, "speaker/pose", 10)
        self._markers_out = self.create_publisher(MarkerArray, "markers", 1)
        self._tf_out = self.create_publisher(TFMessage, "/tf", 100)
        self._subscribe(TdoaArray, "tdoa", messages.read_tdoa)
        self._subscribe(FaceArray, "faces", messages.read_faces)
        self.create_service(Trigger, "reset", self._reset)
        self.every(to_seconds(LONGEST_PERIOD) / 3, self._coast)

    def _subscribe(self, kind: type, topic: str, read: Callable[[Any], Measurement]) -> None:
        def receive(message: Any) -> None:
            if message.header.frame_id != self.rig.frame:
                raise InputError(f"frame '{message.header.frame_id}' is not the rig's frame '{self.rig.frame}'")
            self._add(read(message))

        self.create_subscription(kind, topic, self.guarded(topic, receive), 50)

    def _add(self, measurement: Measurement) -> None:
        if not self._tracker.add(measurement):
            return
        self._latest[measurement.sensor] = measurement
        self.note_delay(measurement.end)
        if measurement.end != self._tracker.newest:
            return
        ahead = self._published - measurement.end  # coasting may have run ahead, and stamps should not step back
        if not self._is_backlog(measurement.end):
            self._clock_offset = measurement.end - self.get_clock().now().nanoseconds
            self._publish(self._published + 1 if 0 <= ahead < FAR_AHEAD else measurement.end)

    def _is_backlog(self, captured: int) -> bool:
        """A backlog comes faster than real time. Old input at its usual pace was paused or has looped."""
        now = time.monotonic_ns()
        if self._published - captured < FAR_AHEAD:
            self._least_lag = math.inf
            return False
        if now - captured < self._least_lag - LONGEST_PERIOD:
            self._least_lag, self._gained_at = now - captured, now
        return now - self._gained_at < CATCHING_UP

    def _reset(self, _request: Trigger.Request, response: Trigger.Response) -> Trigger.Response:
        self._tracker.reset()
        response.success = True
        return response

    def _coast(self) -> None:
        """Keeps the tracks coming while the sensors are slow or silent."""
        if self._clock_offset is not None:
            stamp = self.get_clock().now().nanoseconds + self._clock_offset
            if stamp - self._published >= LONGEST_PERIOD:
                self._publish(stamp)

    def _publish(self, stamp: int) -> None:
        estimates = self._tracker.estimates(stamp)
        self._published = estimates.stamp
        tracks = messages.tracks_message(estimates, self.rig.frame)
        if speaker := estimates.speaker:
            self._pose_out.publish(messages.speaker_pose_message(speaker, tracks.header))
            shift = Transform(translation=messages.vector(speaker.position))
            frame = TransformStamped(header=tracks.header, child_frame_id=self._speaker_frame, transform=shift)
            self._tf_out.publish(TFMessage(transforms=[frame]))
        self._tracks_out.publish(tracks)
        if abs(stamp - self._drawn) >= MARKER_PERIOD and self._markers_out.get_subscription_count():
            self._drawn = stamp
            self._markers_out.publish(self._markers.draw(estimates, self._latest.values(), tracks.header))


def main() -> int:
    return spin(FusionNode)


if __name__ == "__main__":
    raise SystemExit(main())
