"""Sensor messages to events. Needs no ROS: a message from a bag has the same fields as a live one."""

from typing import Any

import cv2
import numpy as np

from ssl_core.camera import Intrinsics
from ssl_core.errors import InputError
from ssl_core.events import AudioChunk, Calibration, Picture
from ssl_core.frames import Transform
from ssl_core.units import SECOND, Array

AUDIO_TYPE = "ssl_tracking/msg/Audio"
SAMPLE_FORMATS = {"S16LE": ("<i2", 2**15), "S32LE": ("<i4", 2**31), "F32LE": ("<f4", 1)}
# Bytes per pixel, and the conversion to grey or BGR.
PIXEL_FORMATS = {
    "mono8": (1, None),
    "bgr8": (3, None),
    "rgb8": (3, cv2.COLOR_RGB2BGR),
    "bgra8": (4, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, cv2.COLOR_RGBA2BGR),
}


def nanoseconds(time: Any) -> int:
    """Of a Time or a Duration."""
    return int(time.sec) * SECOND + int(time.nanosec)


def decode_audio(sensor: str, message: Any) -> AudioChunk:
    if message.encoding not in SAMPLE_FORMATS:
        raise InputError(f"audio encoding '{message.encoding}' is not one of {', '.join(SAMPLE_FORMATS)}")
    kind, full_scale = SAMPLE_FORMATS[message.encoding]
    frame_bytes = message.channels * np.dtype(kind).itemsize
    if not frame_bytes or len(message.data) % frame_bytes:
        raise InputError(f"{len(message.data)} bytes are not whole frames of {message.channels} x {message.encoding}")
    if not message.sample_rate:
        raise InputError("the audio's sample_rate is 0")
    samples = np.frombuffer(message.data, kind).reshape(-1, message.channels).astype(np.float32) / full_scale
    return AudioChunk(sensor, nanoseconds(message.header.stamp), message.sample_rate, samples)


def decode_image(sensor: str, message: Any) -> Picture:
    if message.encoding not in PIXEL_FORMATS:
        raise InputError(f"image encoding '{message.encoding}' is not one of {', '.join(PIXEL_FORMATS)}")
    depth, conversion = PIXEL_FORMATS[message.encoding]
    height, width, step = message.height, message.width, message.step
    if not height * width or step < width * depth or len(message.data) != height * step:
        raise InputError(f"{len(message.data)} bytes are not {height} rows of {width} {message.encoding} pixels")
    pixels: Array = np.frombuffer(message.data, np.uint8).reshape(height, step)[:, : width * depth]
    if depth > 1:
        pixels = pixels.reshape(height, width, depth)
    if conversion is not None:
        pixels = cv2.cvtColor(pixels, conversion)
    return Picture(sensor, nanoseconds(message.header.stamp), pixels, message.header.frame_id.lstrip("/"))


def decode_camera_info(sensor: str, message: Any) -> Calibration:
    k, d = (message.k, message.d) if hasattr(message, "k") else (message.K, message.D)  # ROS 1 has capitals
    return Calibration(
        sensor, Intrinsics.from_camera_info(message.width, message.height, k, d, message.distortion_model)
    )


def decode_transforms(message: Any, static: bool) -> list[Transform]:
    return [
        Transform(
            one.header.frame_id.lstrip("/"),
            one.child_frame_id.lstrip("/"),
            None if static else nanoseconds(one.header.stamp),
            xyz(one.transform.translation),
            xyzw(one.transform.rotation),
        )
        for one in message.transforms
    ]


def xyz(vector: Any) -> tuple[float, float, float]:
    return vector.x, vector.y, vector.z


def xyzw(quaternion: Any) -> tuple[float, float, float, float]:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w
