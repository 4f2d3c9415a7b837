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

    def retune(self, settings: VisionSettings) -> None: ...

    def detect(self, patch: Array, largest: float, thorough: bool) -> list[Box]:
        """Faces from `smallest` to `largest` in a grey or BGR patch. `thorough` allows slower ways."""


def search(detector: Detector, image: PosedImage, window: Window, thorough: bool) -> list[Box]:
    """Scales and turns the window to suit the detector, which is far cheaper than the other way round."""
    patch = image.pixels[window.region]
    scale = detector.smallest / window.smallest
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
        if 1 <= u < width and 1 <= v < height and 0 < box.size < math.inf:
            boxes.append(replace(box, u=window.left + u - 0.5, v=window.top + v - 0.5, size=box.size / scale))
    return boxes
