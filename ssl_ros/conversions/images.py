"""Image and CompressedImage to pictures and depth. Needs no ROS, and serves bags too."""

from typing import Any

import cv2
import numpy as np

from ssl_core.errors import InputError
from ssl_core.geometry.camera import check_picture_size
from ssl_core.types.events import Depth, Picture
from ssl_core.units import Array
from ssl_ros.conversions.decoding import capture_stamp

RAW_IMAGE = "sensor_msgs/msg/Image"
IMAGE_TYPES = (RAW_IMAGE, "sensor_msgs/msg/CompressedImage")
# OpenCV names a Bayer pattern by its second row, and ROS by its first.
BAYER = {
    "rggb": cv2.COLOR_BayerBG2BGR,
    "bggr": cv2.COLOR_BayerRG2BGR,
    "gbrg": cv2.COLOR_BayerGR2BGR,
    "grbg": cv2.COLOR_BayerGB2BGR,
}
COLOURS = {"bgr": None, "rgb": cv2.COLOR_RGB2BGR, "bgra": cv2.COLOR_BGRA2BGR, "rgba": cv2.COLOR_RGBA2BGR}
PLANAR = {"nv21": cv2.COLOR_YUV2BGR_NV21, "nv12": cv2.COLOR_YUV2BGR_NV12}  # half as many rows of colour follow
DEPTHS = {"16UC1": "u2", "mono16": "u2", "32FC1": "f4"}
# Channels, bytes for each, and the conversion to grey or BGR.
ENCODINGS: dict[str, tuple[int, int, int | None]] = {
    **{name: (1, size, None) for size in (1, 2) for name in (f"mono{8 * size}", f"{8 * size}UC1")},
    **{f"{name}{8 * size}": (len(name), size, code) for name, code in COLOURS.items() for size in (1, 2)},
    "8UC3": (3, 1, None),  # as OpenCV would have them
    "8UC4": (4, 1, cv2.COLOR_BGRA2BGR),
    **{name: (1, 1, code) for name, code in PLANAR.items()},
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


def decode_depth(sensor: str, message: Any) -> Depth:
    """Only a view of the message's bytes: of all its pixels, few will be read."""
    if message.encoding not in DEPTHS:
        raise InputError(f"depth must be 16UC1 in millimetres or 32FC1 in metres, not '{message.encoding}'")
    kind = np.dtype((">" if message.is_bigendian else "<") + DEPTHS[message.encoding])
    rows = _rows(message, kind.itemsize, message.height)
    pixels: Array = np.ndarray((message.height, message.width), kind, message.data, 0, (rows.strides[0], kind.itemsize))
    return Depth(sensor, capture_stamp(message), pixels)


def _rows(message: Any, pixel_bytes: int, count: int) -> Array:
    """(count, bytes), without the padding. Only a planar picture's buffer may be longer, as camera_ros leaves it."""
    check_picture_size(width := message.width, message.height)
    spare = len(message.data) - count * message.step
    if message.step < width * pixel_bytes or spare < 0 or (spare and message.encoding not in PLANAR):
        raise InputError(
            f"{len(message.data)} bytes are not {message.height} rows of {width} {message.encoding} pixels"
        )
    return np.frombuffer(message.data, np.uint8, count * message.step).reshape(count, -1)[:, : width * pixel_bytes]


def _unpack(message: Any) -> Array:
    if message.encoding not in ENCODINGS:
        raise InputError(f"image encoding '{message.encoding}' is not one of {', '.join(ENCODINGS)}")
    channels, size, conversion = ENCODINGS[message.encoding]
    pixels = _rows(message, channels * size, message.height * 3 // 2 if message.encoding in PLANAR else message.height)
    if size == 2:  # many cameras fill only 10 or 12 of the 16 bits
        pixels = np.ascontiguousarray(pixels).view(">u2" if message.is_bigendian else "<u2")
        pixels = (pixels >> max(int(pixels.max()).bit_length() - 8, 0)).astype(np.uint8)
    if channels > 1:
        pixels = pixels.reshape(message.height, message.width, channels)
    return pixels if conversion is None else cv2.cvtColor(pixels, conversion)


def _decompress(message: Any) -> Array:
    pixels = cv2.imdecode(np.frombuffer(message.data, np.uint8), cv2.IMREAD_COLOR | cv2.IMREAD_IGNORE_ORIENTATION)
    if pixels is None:
        raise InputError(f"the compressed image ('{message.format}') is not a whole JPEG or PNG")
    check_picture_size(pixels.shape[1], pixels.shape[0])
    return pixels
