"""Where a face is in its picture, and that part of the picture."""

import cv2
import numpy as np

from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import Array


def region_of(face: Face, frame: CameraFrame) -> dict[str, float]:
    """Its edges, as shares of the picture."""
    edges = np.array([face.u, face.v]) + np.array([[-0.5], [0.5]]) * face.size
    shares = np.clip(edges / [frame.intrinsics.width, frame.intrinsics.height], 0, 1).ravel().tolist()
    return dict(zip(("xmin", "ymin", "xmax", "ymax"), shares, strict=True))


def crop(pixels: Array, face: Face, width: int, height: int) -> Array:
    """BGR: scaled to fit, centred, and padded with black, as REP-155 says."""
    side = min(width, height)
    scale = side / face.size
    shift = np.array([[scale, 0, side / 2 - scale * face.u], [0, scale, side / 2 - scale * face.v]])
    square = cv2.warpAffine(pixels, shift, (side, side))
    cropped = np.zeros((height, width, 3), np.uint8)
    cropped[(height - side) // 2 :, (width - side) // 2 :][:side, :side] = np.atleast_3d(square)
    return cropped
