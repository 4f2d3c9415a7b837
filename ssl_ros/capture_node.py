"""capture_node: a sound card in, `<array>/audio` out."""

import ssl_ros.one_thread  # noqa: F401

# isort: split

import time
from array import array
from typing import Any

from ssl_core.errors import InputError
from ssl_core.units import SECOND
from ssl_ros.messages import header
from ssl_ros.spinning import spin
from ssl_ros.stage_node import StageNode
from ssl_tracking.msg import Audio

DEFAULT_RATE = 16000
BLOCK = 0.016  # s
STALL = 1.0  # s without samples after which the device counts as gone


class CaptureNode(StageNode):
    def __init__(self) -> None:
        self._stream: Any = None  # before anything can be refused: rclpy destroys half-made nodes too
        super().__init__("capture_node", ())
        try:
            import sounddevice
        except (ImportError, OSError) as error:
            raise InputError("capture needs `ssl-track setup`, and `apt install libportaudio2`") from error
        self._sounddevice = sounddevice
        self._array = self.choose_sensor("array", self.rig.arrays)
        self._rate = self._array.sample_rate or DEFAULT_RATE
        self._publisher = self.create_publisher(Audio, self._array.topic, 200)
        self._fed_at = 0.0
        self.every(0.25, self._watch)

    def destroy_node(self) -> None:
        self._close()
        super().destroy_node()

    def _watch(self) -> None:
        if self._stream is not None and self._stream.active and time.monotonic() - self._fed_at < STALL:
            return
        if self._stream is not None:
            self.health.fault("device lost", f"the device '{self._array.device}' has stopped; waiting for it")
            self._close()
        sounddevice = self._sounddevice
        try:
            # PortAudio lists the devices only as it starts.
            if sounddevice._initialized:
                sounddevice._terminate()
            sounddevice._initialize()
            self._stream = sounddevice.RawInputStream(
                self._rate,
                round(BLOCK * self._rate),
                self._array.device,
                self._array.channel_count,
                "float32",
                "low",
                callback=self._publish,
            )
            self._fed_at = time.monotonic()
            self._stream.start()
        except (sounddevice.PortAudioError, ValueError) as error:
            wanted = f"{self._array.channel_count} channels at {self._rate} Hz from '{self._array.device or 'default'}'"
            self.health.fault("no device", f"cannot record {wanted}: {error}; `arecord -l` lists the devices")

    def _close(self) -> None:
        if self._stream is not None:
            self._stream.close(ignore_errors=True)
        self._stream = None

    def _publish(self, data: Any, frames: int, _times: Any, status: Any) -> None:
        """Runs in PortAudio's thread."""
        self._fed_at = time.monotonic()
        self.health.count("blocks")
        self.health.count("overruns", int(status.input_overflow))
        stamped = header(self.now() - frames * SECOND // self._rate, self._array.parent or "")
        channels, samples = self._array.channel_count, array("B", bytes(data))
        self._publisher.publish(
            Audio(header=stamped, sample_rate=self._rate, channels=channels, encoding="F32LE", data=samples)
        )


def main() -> int:
    return spin(CaptureNode, CaptureNode.serve)
