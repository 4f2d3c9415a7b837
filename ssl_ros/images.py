"""Image and CompressedImage to pictures. Needs no ROS, and serves bags too."""

from typing import Any

import cv2
import numpy as np

from ssl_core.camera import check_picture_size
from ssl_core.errors import InputError
from ssl_core.events import Picture
from ssl_core.units import Array
from ssl_ros.decoding import capture_stamp

IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
# OpenCV names a Bayer pattern by its second row, and ROS by its first.
BAYER = {
    "rggb": cv2.COLOR_BayerBG2BGR,
    "bggr": cv2.COLOR_BayerRG2BGR,
    "gbrg": cv2.COLOR_BayerGR2BGR,
    "grbg": cv2.COLOR_BayerGB2BGR,
}
# Channels, bytes for each, and the conversion to grey or BGR.
ENCODINGS: dict[str, tuple[int, int, int | None]] = {
    "mono8": (1, 1, None),
    "mono16": (1, 2, None),
    "bgr8": (3, 1, None),
    "rgb8": (3, 1, cv2.COLOR_RGB2BGR),
    "bgra8": (4, 1, cv2.COLOR_BGRA2BGR),
    "rgba8": (4, 1, cv2.COLOR_RGBA2BGR),
    **dict.fromkeys(("yuv422", "uyvy"), (2, 1, cv2.COLOR_YUV2BGR_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (2, 1, cv2.COLOR_YUV2BGR_YUY2)),
    **{f"bayer_{name}{8 * size}": (1, size, code) for name, code in BAYER.items() for size in (1, 2)},
}


def decode_image(sensor: str, message: Any) -> Picture:
    try:
        pixels = _unpack(message) if hasattr(message, "encoding") else _decompress(message)
    except cv2.error as error:
        raise InputError(f"the image cannot be decoded: {error.err}") from error
    return Picture(sensor, capture_stamp(message), pixels, message.header.frame_id.lstrip("/"))


def _unpack(message: Any) -> Array:
    if message.encoding not in ENCODINGS:
        raise InputError(f"image encoding '{message.encoding}' is not one of {', '.join(ENCODINGS)}")
    channels, size, conversion = ENCODINGS[message.encoding]
    height, width, step = message.height, message.width, message.step
    check_picture_size(width, height)
    if step < width * channels * size or len(message.data) != height * step:
        raise InputError(f"{len(message.data)} bytes are not {height} rows of {width} {message.encoding} pixels")
    pixels: Array = np.frombuffer(message.data, np.uint8).reshape(height, step)[:, : width * channels * size]
    if size == 2:  # many cameras fill only 10 or 12 of the 16 bits
        pixels = np.ascontiguousarray(pixels).view(">u2" if message.is_bigendian else "<u2")
        pixels = (pixels >> max(int(pixels.max()).bit_length() - 8, 0)).astype(np.uint8)
    if channels > 1:
        pixels = pixels.reshape(height, width, channels)
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _decompress(message: Any) -> Array:
    pixels = cv2.imdecode(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if pixels is None:
        raise InputError(f"the compressed image ('{message.format}') is not a whole JPEG or PNG")
    check_picture_size(pixels.shape[1], pixels.shape[0])
    return pixels
