"""A webcam that may come and go. A video file stands in for one: it plays in real time, over and over."""

import sys
import time
from pathlib import Path

import cv2

from ssl_core.config.rig import Camera
from ssl_core.health import Health
from ssl_core.units import Array
from ssl_track.inputs.media import open_video

VIDEO_DEVICES = Path("/sys/class/video4linux")
RETRY = 1.0  # s
USUAL_SIZE = 640, 480


def webcams() -> dict[str, str]:
    """Names by index. Linux lists each camera's metadata as a further device, and other systems list nothing."""
    if sys.platform != "linux":
        return {"0": "the first camera"}
    devices = sorted(VIDEO_DEVICES.glob("video*"), key=lambda one: int(one.name.removeprefix("video")))
    return {
        one.name.removeprefix("video"): (one / "name").read_text().strip()
        for one in devices
        if (one / "index").read_text().strip() == "0"
    }


def first_picture(device: str) -> Array | None:
    readable, pixels = (video := _open(device, USUAL_SIZE)).read()
    video.release()
    return pixels if readable else None


class Webcam:
    def __init__(self, camera: Camera, health: Health) -> None:
        assert camera.device and camera.intrinsics
        self._device, self._health = camera.device, health
        self._size = camera.intrinsics.width, camera.intrinsics.height
        self._video: cv2.VideoCapture | None = None
        self._period = self._due = 0.0  # s between a file's pictures, and when the next or a new attempt is due

    def read(self, seconds: float) -> Array | None:
        """The next picture, if one is due within that time."""
        if (wait := self._due - time.monotonic()) > 0:
            time.sleep(min(wait, seconds))
            if wait > seconds:
                return None
        pixels = self._next()
        if pixels is None and self._period:
            pixels = self._next()
        if pixels is None:
            self._health.fault("device lost", f"the camera '{self._device}' gives no picture; waiting for it")
            self._due = time.monotonic() + RETRY
        elif self._period:
            self._due = max(self._due, time.monotonic() - self._period) + self._period
        return pixels

    def close(self) -> None:
        if self._video:
            self._video.release()
        self._video = None

    def _next(self) -> Array | None:
        if self._video is None:
            self._video = _open(self._device, self._size)
            rate = self._video.get(cv2.CAP_PROP_FPS) if Path(self._device).is_file() else 0
            self._period = 1 / rate if rate > 0 else 0.0
        readable, pixels = self._video.read()
        if not readable:
            self.close()
        return pixels if readable else None


def _open(device: str, size: tuple[int, int]) -> cv2.VideoCapture:
    video = open_video(int(device) if device.isdecimal() else Path(device))
    if not Path(device).is_file():
        video.set(cv2.CAP_PROP_FRAME_WIDTH, size[0])
        video.set(cv2.CAP_PROP_FRAME_HEIGHT, size[1])
    return video
