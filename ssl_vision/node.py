"""vision_node: one camera's images and `tracks` in, `faces` out."""

import time
from typing import Any

import cv2
from sensor_msgs.msg import CameraInfo, Image

from ssl_core.estimates import Estimates
from ssl_ros.decoding import decode_camera_info
from ssl_ros.images import IMAGE_TYPES, decode_image
from ssl_ros.messages import faces_message, header, read_tracks
from ssl_ros.sensor_messages import image_message
from ssl_ros.spinning import spin
from ssl_ros.stage_node import StageNode
from ssl_tracking.msg import FaceArray, TrackArray
from ssl_vision.overlay import draw_look
from ssl_vision.watcher import Watcher

QUEUE = 8  # frames
LONGEST_DRAIN = 0.05  # s


class VisionNode(StageNode):
    def __init__(self) -> None:
        super().__init__("vision_node", ("vision", "people"))
        self._camera = camera = self.choose_sensor("camera", self.rig.cameras)
        frames = self.follow_frames(camera, on_change=self._look)
        self._watcher = Watcher(self.rig, camera, self.settings, frames, self.health)
        self._estimates = Estimates(0)
        self._faces = self.create_publisher(FaceArray, "faces", 50)
        self._debug = self.create_publisher(Image, f"{camera.name}/debug_image", 1)
        self.create_subscription(TrackArray, "tracks", self._on_tracks, 1)
        self._newest: Any = None
        self._just_arrived, self._waiting_since = False, 0.0
        self._wake = self.create_guard_condition(self._take_newest)
        self._search = self.guarded(camera.topic, self._offer)
        self.listen(camera.topic, IMAGE_TYPES, QUEUE, self._on_image, steady=True)
        if camera.intrinsics is None:
            self.listen(camera.info_topic, ["sensor_msgs/msg/CameraInfo"], 1, self._on_info, steady=False)

    def _on_tracks(self, message: TrackArray) -> None:
        self._estimates = read_tracks(message)

    def _on_info(self, message: CameraInfo) -> None:
        self._watcher.calibrate(decode_camera_info(self._camera.name, message).intrinsics)

    def _on_image(self, message: Any) -> None:
        """A frame that already has another behind it is only counted, so a backlog is soon gone."""
        now = time.monotonic()
        if self._newest is None:
            self._waiting_since = now
        else:
            self.health.count("frames dropped")
        self._newest, self._just_arrived = message, True
        self._wake.trigger()

    def _take_newest(self) -> None:
        if self._just_arrived and time.monotonic() - self._waiting_since < LONGEST_DRAIN:
            self._just_arrived = False
            self._wake.trigger()  # one more turn of the executor, in which a queued frame would come
        elif (message := self._newest) is not None:
            self._newest = None
            self._search(message)

    def _offer(self, message: Any) -> None:
        self._watcher.offer(decode_image(self._camera.name, message))
        self._look()

    def _look(self) -> None:
        if look := self._watcher.look(self._estimates):
            self._faces.publish(faces_message(look.frame, self.rig.frame))
            self.note_delay(look.frame.stamp)
            if self._debug.get_subscription_count():
                self._debug.publish(image_message(draw_look(look), header(look.picture.stamp, look.picture.frame_id)))


def main() -> int:
    cv2.setNumThreads(1)
    return spin(VisionNode)


if __name__ == "__main__":
    raise SystemExit(main())
