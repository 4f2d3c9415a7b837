"""What a face detector is."""

import math
from dataclasses import dataclass, field, replace
from typing import Protocol

import cv2
import numpy as np

from ssl_core.config.settings import VisionSettings
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array
from ssl_vision.camera.image import PosedImage, grey
from ssl_vision.window import Window


@dataclass(frozen=True)
class Box:
    """A face's centre and size in pixels, as a frontal Haar cascade would draw it."""

    u: float
    v: float
    size: float
    position_sigma: float  # as a share of the size
    size_sigma: float  # likewise
    has_body: bool = False
    facing: float = math.nan  # as in Face
    lips: float = math.nan
    yaw: float = math.nan
    landmarks: Array | None = field(default=None, compare=False)  # (5, 2), in the detector's own patch

    def overlaps(self, other: "Box") -> bool:
        return max(abs(self.u - other.u), abs(self.v - other.v)) < 0.6 * max(self.size, other.size)

    def window(self, reach: float, size_ratio: float, lens: Intrinsics, camera: Pose) -> Window:
        """So many sizes to each side, for faces up to `size_ratio` times larger or smaller."""
        half = reach * self.size
        left, top = max(round(self.u - half), 0), max(round(self.v - half), 0)
        right, bottom = min(round(self.u + half), lens.width), min(round(self.v + half), lens.height)
        return Window(left, top, right, bottom, self.size / size_ratio, self.size * size_ratio).upright(lens, camera)


def foreign_box(u: float, v: float, width: float, height: float) -> Box:
    """For a detector that draws a face as it is. Its longer side is about a Haar box's, also if the head turns."""
    return Box(u, v, max(width, height), 0.11, 0.12)


class Detector(Protocol):
    in_colour: bool
    smallest: int  # px: the smallest face that it finds well
    blind_for: float  # s for which it may miss someone who is there, and their face is followed on
    overhang: int  # px that it needs beyond the picture's edge, or its box would shrink to fit

    def retune(self, settings: VisionSettings) -> None: ...

    def detect(self, patch: Array, largest: float, thorough: bool) -> list[Box]:
        """Faces from `smallest` to `largest` in a grey or BGR patch. `thorough` allows slower ways."""


def search(detector: Detector, image: PosedImage, window: Window, thorough: bool, known: bool = False) -> list[Box]:
    """Scales and turns the window to suit the detector, which is far cheaper than the other way round.

    A `known` person is also sought partly beyond the picture's edge.
    """
    scale = detector.smallest / window.smallest
    patch, left, top = _cut_out(image.pixels, window, round(detector.overhang / scale) if known else 0)
    height, width = patch.shape[:2]
    if min(height, width) * scale < detector.smallest + 2:
        return []
    patch = patch if detector.in_colour else grey(patch)
    if scale < 0.5:  # linear interpolation alone would alias
        patch = cv2.blur(patch, (int(1 / scale) | 1,) * 2)
    half = np.array([width, height]) / 2
    if window.axes is None:
        patch = image.exposure.stretch(cv2.resize(patch, None, fx=scale, fy=scale, interpolation=cv2.INTER_LINEAR))
        back, corner = np.eye(2) / scale, np.zeros(2)
    else:
        back = window.axes / scale
        size = np.ceil(2 * np.abs(np.linalg.inv(back)) @ half)
        corner = half - back @ size / 2
        warp = np.column_stack([back, corner + back.sum(axis=1) / 2 - 0.5])
        patch = image.exposure.stretch(patch)
        flags, blank = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP, cv2.mean(patch)
        patch = cv2.warpAffine(patch, warp, size.astype(int).tolist(), flags=flags, borderValue=blank)
    boxes = []
    for box in detector.detect(patch, window.largest * scale, thorough):
        u, v = (corner + back.dot([box.u, box.v])).tolist()
        u, v, size = left + u, top + v, box.size / scale
        if window.left + 1 <= u < window.right and window.top + 1 <= v < window.bottom and 0 < size < math.inf:
            boxes.append(replace(box, u=u - 0.5, v=v - 0.5, size=size))
    return boxes


def _cut_out(pixels: Array, window: Window, overhang: int) -> tuple[Array, int, int]:
    """A window's pixels, and their left and top. Where it meets the picture's edge, that is repeated so far."""
    height, width = pixels.shape[:2]
    meets = window.top == 0, window.bottom == height, window.left == 0, window.right == width
    above, below, before, after = (overhang * one for one in meets)
    patch = pixels[window.region]
    if above or below or before or after:
        patch = cv2.copyMakeBorder(patch, above, below, before, after, cv2.BORDER_REPLICATE)
    return patch, window.left - before, window.top - above
