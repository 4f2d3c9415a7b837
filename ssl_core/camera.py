"""The pinhole camera with lens distortion (Gehrig 3.1 to 3.6).

Points are in the camera's body axes: x out of the lens, y left, z up.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import cv2
import numpy as np

from ssl_core.errors import InputError
from ssl_core.units import Array

OPTICAL_FROM_BODY = np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]])
NEAREST_DEPTH = 0.05
LONGEST_SIDE = 4096  # px
_ORIGIN = np.zeros(3)


def check_picture_size(width: int, height: int) -> None:
    if min(width, height) < 1 or max(width, height) > LONGEST_SIDE:
        raise InputError(f"a picture of {width}x{height} is not supported; each side must be 1 to {LONGEST_SIDE} px")


@dataclass(frozen=True)
class Intrinsics:
    """In pixels, with `distortion` in OpenCV's order: k1, k2, p1, p2, k3, ..."""

    width: int
    height: int
    fx: float
    fy: float
    cx: float
    cy: float
    distortion: tuple[float, ...] = ()

    def __post_init__(self) -> None:
        if not np.isfinite([self.fx, self.fy, self.cx, self.cy, *self.distortion]).all():
            raise InputError("the intrinsics must be finite numbers")
        if min(self.width, self.height, self.fx, self.fy) <= 1:
            raise InputError("width, height, fx and fy must be positive, in pixels; is the camera calibrated?")
        check_picture_size(self.width, self.height)
        if len(self.distortion) not in (0, 4, 5, 8, 12, 14):
            raise InputError(f"distortion needs 4, 5, 8, 12 or 14 coefficients, not {len(self.distortion)}")

    @classmethod
    def from_camera_info(
        cls, width: int, height: int, k: Sequence[float], d: Sequence[float], model: str
    ) -> Intrinsics:
        if model not in ("", "plumb_bob", "rational_polynomial"):
            raise InputError(f"distortion model '{model}' is not supported; use the rectified image")
        fx, cx, fy, cy = (float(k[index]) for index in (0, 2, 4, 5))
        return cls(width, height, fx, fy, cx, cy, tuple(map(float, d)))

    @property
    def distortion_model(self) -> str:
        """As camera_info names it."""
        return "plumb_bob" if len(self.distortion) <= 5 else "rational_polynomial"

    @cached_property
    def matrix(self) -> Array:
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]])

    def project(self, point: Array) -> tuple[Array, Array] | None:
        """The pixel (2,) of a point and its Jacobian (2, 3), or None where the lens model does not hold."""
        if point[0] < NEAREST_DEPTH or np.hypot(point[1], point[2]) > self._widest_slope * point[0]:
            return None
        optical = (OPTICAL_FROM_BODY @ point)[None]
        pixel, jacobian = cv2.projectPoints(optical, _ORIGIN, _ORIGIN, self.matrix, self._coefficients)
        return pixel.ravel(), jacobian[:, 3:6] @ OPTICAL_FROM_BODY  # columns 3 to 5 are by translation

    def rays(self, pixels: Array) -> Array:
        """Unit vectors (n, 3) through pixels (n, 2)."""
        until = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 30, 1e-3)
        points = np.asarray(pixels, float).reshape(-1, 1, 2)
        slopes = cv2.undistortPointsIter(points, self.matrix, self._coefficients, np.eye(3), np.eye(3), until)
        rays = np.column_stack([slopes[:, 0], np.ones(len(points))]) @ OPTICAL_FROM_BODY
        return rays / np.linalg.norm(rays, axis=1, keepdims=True)

    def magnification(self, pixel: Array) -> float:
        """Pixels per radian about a pixel: the f / p of Gehrig 4.16, allowing for the lens off its axis."""
        centre, right, down = self.rays(pixel + np.array([[0, 0], [4, 0], [0, 4]]))
        return float(4 / np.sqrt(np.linalg.norm(right - centre) * np.linalg.norm(down - centre)))

    def contains(self, pixel: Array) -> bool:
        return bool(0 <= pixel[0] < self.width and 0 <= pixel[1] < self.height)

    @cached_property
    def _coefficients(self) -> Array:
        return np.array(self.distortion or (0.0,) * 4)

    @cached_property
    def _widest_slope(self) -> float:
        # Far outside the picture the distortion polynomial folds points back into it.
        corners = self.rays(np.array([[u, v] for u in (0, self.width) for v in (0, self.height)]))
        return float(1.2 * np.max(np.hypot(corners[:, 1], corners[:, 2]) / corners[:, 0]))
