"""What a face detector is."""

import math
from dataclasses import dataclass
from typing import Protocol

import cv2

from ssl_core.units import Array
from ssl_vision.window import Window


@dataclass(frozen=True)
class Box:
    """A face's centre and size in pixels, as a frontal Haar cascade would draw it."""

    u: float
    v: float
    size: float
    position_sigma: float  # as a share of the size
    size_sigma: float  # likewise

    def overlaps(self, other: "Box") -> bool:
        return max(abs(self.u - other.u), abs(self.v - other.v)) < 0.6 * max(self.size, other.size)


class Detector(Protocol):
    in_colour: bool
    smallest: int  # px: the smallest face that it finds well

    def detect(self, patch: Array, largest: float, thorough: bool) -> list[Box]:
        """Faces from `smallest` to `largest` in a grey or BGR patch. `thorough` allows slower ways."""


def search(detector: Detector, pixels: Array, window: Window, thorough: bool) -> list[Box]:
    """Scales the window to suit the detector, which is far cheaper than the other way round."""
    patch = pixels[window.region]
    scale = detector.smallest / window.smallest
    height, width = patch.shape[:2]
    if min(height, width) * scale < detector.smallest + 2:
        return []
    patch = patch if detector.in_colour else grey(patch)
    if scale < 0.5:  # linear interpolation alone would alias
        patch = cv2.blur(patch, (int(1 / scale) | 1,) * 2)
    patch = cv2.resize(patch, None, fx=scale, fy=scale, interpolation=cv2.INTER_LINEAR)
    return [
        Box(
            window.left + box.u / scale - 0.5,
            window.top + box.v / scale - 0.5,
            box.size / scale,
            box.position_sigma,
            box.size_sigma,
        )
        for box in detector.detect(patch, window.largest * scale, thorough)
        if 1 <= box.u / scale < width and 1 <= box.v / scale < height and 0 < box.size < math.inf
    ]


def grey(pixels: Array) -> Array:
    return pixels if pixels.ndim == 2 else cv2.cvtColor(pixels, cv2.COLOR_BGR2GRAY)


def colour(pixels: Array) -> Array:
    return pixels if pixels.ndim == 3 else cv2.cvtColor(pixels, cv2.COLOR_GRAY2BGR)
