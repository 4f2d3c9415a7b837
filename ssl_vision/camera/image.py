"""A picture as detectors take it."""

from typing import NamedTuple

import cv2

from ssl_core.geometry.pose import Pose
from ssl_core.units import Array
from ssl_vision.camera.exposure import Exposure


class PosedImage(NamedTuple):
    """A picture, with what all that look at it need to know."""

    pixels: Array
    stamp: int
    pose: Pose
    exposure: Exposure


def grey(pixels: Array) -> Array:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)


def colour(pixels: Array) -> Array:
    return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
