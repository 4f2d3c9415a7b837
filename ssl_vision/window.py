"""Where in a picture to look for a tracked face (Gehrig 4.14 to 4.17)."""

import math
from dataclasses import dataclass

import numpy as np

from ssl_core.camera import Intrinsics
from ssl_core.pose import Pose
from ssl_core.settings import Settings
from ssl_core.units import Array

LEAST_SIZE_RATIO = 1.3
MOST_SIZE_RATIO = 2.0
WIDEST = 1.5  # times the face's extent a, on each side of the centre; the scan covers what lies beyond


@dataclass(frozen=True)
class Window:
    """A rectangle of pixels inside the picture, and the face sizes to look for in it."""

    left: int
    top: int
    right: int
    bottom: int
    smallest: float
    largest: float

    @property
    def region(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)


@dataclass(frozen=True, eq=False)
class Prediction:
    pixel: Array
    innovation_covariance: Array  # D, (2, 2) in px²
    window: Window


def predict_window(
    position: Array, covariance: Array, camera: Pose, lens: Intrinsics, settings: Settings
) -> Prediction | None:
    """None if the face cannot be in the picture.

    w = 2 s √D₁₁ + a f / d        h = 2 s √D₂₂ + a f / d        D = C P Cᵀ + R
    """
    point = camera.to_child(position)
    if (projected := lens.project(point)) is None:
        return None
    pixel, jacobian = projected
    covariance = camera.rotation.T @ covariance @ camera.rotation
    innovation = jacobian @ covariance @ jacobian.T + settings.vision.pixel_sigma**2 * np.eye(2)
    pixels_per_metre = np.linalg.det(jacobian @ jacobian.T) ** 0.25
    size = settings.people.face_width * pixels_per_metre
    range_spread = math.sqrt(point @ covariance @ point) / (point @ point)
    ratio = min(max(math.exp(min(2 * range_spread, 1)), LEAST_SIZE_RATIO), MOST_SIZE_RATIO)

    half = (
        settings.vision.window_scale * np.sqrt(innovation.diagonal())
        + settings.vision.window_face * pixels_per_metre / 2
    )
    half = np.minimum(half, WIDEST * settings.vision.window_face * pixels_per_metre)
    (left, top), (right, bottom) = (
        np.clip([pixel - half, pixel + half], 0, [lens.width, lens.height]).round().astype(int)
    )
    if min(right - left, bottom - top) < size or size < 8:
        return None
    return Prediction(pixel, innovation, Window(left, top, right, bottom, size / ratio, size * ratio))
