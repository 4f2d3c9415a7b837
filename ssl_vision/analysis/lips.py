"""How fast a mouth opens: the downward flow of the lower lip and the chin, less that of the nose.

The brow keeps to the nose, so whatever it seems to move by is the flow's error, and is taken off.
"""

import math

import cv2
import numpy as np

from ssl_core.units import Array
from ssl_vision.camera.image import grey
from ssl_vision.detectors.detector import Box

SIDE, SPAN = 40, 1.25  # px of the patch, and face sizes
COLUMNS, BROW, NOSE, JAW = slice(13, 27), slice(4, 13), slice(14, 25), slice(29, 38)


def opening(before: Array, was: Box, now: Array, box: Box, seconds: float) -> float:
    """In face sizes a second, from one picture to the next. Each has the face's box in it."""
    patches = _patch(before, was.u, was.v, box.size), _patch(now, box.u, box.v, box.size)
    flow = cv2.calcOpticalFlowFarneback(*patches, np.zeros((SIDE, SIDE, 2), np.float32), 0.5, 1, 7, 2, 5, 1.1, 0)
    brow, nose, jaw = (float(flow[rows, COLUMNS, 1].mean()) for rows in (BROW, NOSE, JAW))
    return math.copysign(max(abs(jaw - nose) - abs(brow - nose), 0), jaw - nose) * SPAN / SIDE / seconds


def _patch(pixels: Array, u: float, v: float, size: float) -> Array:
    side = max(round(SPAN * size), 1)
    return cv2.resize(grey(cv2.getRectSubPix(pixels, (side, side), (u, v))), (SIDE, SIDE), interpolation=cv2.INTER_AREA)
