"""Plays the part of the drivers, from inside a test."""

from dataclasses import replace

import cv2
import numpy as np
from helpers import RING, VGA, arrival_times, delayed
from rclpy.qos import qos_profile_sensor_data
from sensor_msgs.msg import Image

from ssl_core.config.rig_file import load_rig
from ssl_core.types.events import AudioChunk, Playback
from ssl_core.units import SECOND
from ssl_ros.conversions.messages import header
from ssl_ros.conversions.sensor_messages import image_message
from ssl_tools.encoding import encode
from ssl_tools.simulator import noises, sprites
from ssl_tracking.msg import Audio

TALKER = np.array([2.0, 0.4, 0.2])
CHUNK = 512


def write_rig(folder, array="", camera=VGA):
    path = folder / "rig.yaml"
    path.write_text(f"frame: odom\narrays: {{ears: {{microphones: {RING}, {array}}}}}\ncameras: {{eye: {camera}}}")
    return path


def talking(rate=16000, sound="speech"):
    """Four seconds of the talker at the ring, as float32."""
    random = np.random.default_rng(0)
    voice = noises.play(sound, np.array([[0, 4]]), np.ones(4 * rate), rate, random)
    return (0.05 * delayed(voice, arrival_times(TALKER, RING), rate) + random.normal(0, 1e-4, (4 * rate, 4))).astype(
        "f4"
    )


def picture(width=640, height=480):
    """The talker's face, for the VGA camera."""
    scale = 41 / sprites.FACE
    shift = np.array([[scale, 0, 219.5 - 41], [0, scale, 189.5 - 41]])
    return cv2.warpAffine(sprites.poster(1).pixels[..., :3].copy(), shift, (width, height), borderValue=(150, 150, 150))


class Feed:
    """The talker's voice and face, in real time while the test waits. The camera is best effort."""

    def __init__(self, graph, rig_file, frame_rate=10, pixels=None, sound="speech"):
        self.voice = self.face = True
        self.playback = None  # a publisher that is told what the talker says
        self.shift = 0  # added to the stamps
        self.frames_sent = 0
        self._node, self._rig, self._samples = graph.node, load_rig(rig_file), talking(sound=sound)
        self._image = image_message(picture() if pixels is None else pixels, header(0, "lens"))
        self._audio = graph.node.create_publisher(Audio, "ears/audio", 200)
        self.camera = graph.node.create_publisher(Image, "eye/image_raw", qos_profile_sensor_data)
        self._start, self._sent = self.now(), 0
        graph.node.create_timer(0.02, self._send_audio)
        graph.node.create_timer(1 / frame_rate, self._send_image)

    def now(self):
        return self._node.get_clock().now().nanoseconds

    def _send_audio(self):
        while self._start + (self._sent + CHUNK) * SECOND // 16000 < self.now():
            samples = self._samples[self._sent % 64000 :][:CHUNK]
            chunk = AudioChunk("ears", self._start + self._sent * SECOND // 16000, 16000, samples)
            self._sent += CHUNK
            if self.voice:
                self._audio.publish(encode(chunk, self._rig, self.shift).data)
            if self.playback:
                self.playback.publish(encode(Playback(replace(chunk, samples=samples[:, :1])), self._rig).data)

    def _send_image(self):
        if self.face:
            self._image.header = header(self.now() + self.shift, "lens")
            self.camera.publish(self._image)
            self.frames_sent += 1
