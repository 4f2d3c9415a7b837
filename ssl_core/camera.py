"""The pinhole camera with lens distortion (Gehrig 3.1 to 3.6).

Points are in the camera's body axes: x out of the lens, y left, z up.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ssl_core.distortion import distort, undistort
from ssl_core.errors import InputError
from ssl_core.units import Array

OPTICAL_FROM_BODY = np.array([[0.0, -1, 0], [0, 0, -1], [1, 0, 0]])
NEAREST_DEPTH = 0.05
LONGEST_SIDE = 4096  # px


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
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]], float)

    def project(self, point: Array) -> tuple[Array, Array] | None:
        """The pixel (2,) of a point and its Jacobian (2, 3), or None where the lens model does not hold."""
        depth, left, up = point.tolist()
        if depth < NEAREST_DEPTH or math.hypot(left, up) > self._widest_slope * depth:
            return None
        x, y = -left / depth, -up / depth
        u, v, (ux, uy, vx, vy) = distort(x, y, self._coefficients)
        across, down = -self.fx / depth, -self.fy / depth
        jacobian = [
            [across * (ux * x + uy * y), across * ux, across * uy],
            [down * (vx * x + vy * y), down * vx, down * vy],
        ]
        return np.array([self.fx * u + self.cx, self.fy * v + self.cy]), np.array(jacobian)

    def rays(self, pixels: Array) -> Array:
        """Unit vectors (n, 3) through pixels (n, 2)."""
        return np.array([self._ray(u, v) for u, v in np.reshape(pixels, (-1, 2)).tolist()])

    def magnification(self, pixel: Array) -> float:
        """Pixels per radian about a pixel: the f / p of Gehrig 4.16, allowing for the lens off its axis."""
        u, v = pixel.tolist()
        centre = self._ray(u, v)
        return 4 / math.sqrt(math.dist(centre, self._ray(u + 4, v)) * math.dist(centre, self._ray(u, v + 4)) + 1e-18)

    def contains(self, pixel: Array) -> bool:
        return bool(0 <= pixel[0] < self.width and 0 <= pixel[1] < self.height)

    def _ray(self, u: float, v: float) -> tuple[float, float, float]:
        x, y = undistort((u - self.cx) / self.fx, (v - self.cy) / self.fy, self._coefficients)
        length = math.hypot(1, x, y)
        return 1 / length, -x / length, -y / length

    @cached_property
    def _coefficients(self) -> tuple[float, ...]:
        return (*self.distortion, *[0.0] * 14)[:14]

    @cached_property
    def _widest_slope(self) -> float:
        # Far outside the picture the distortion polynomial folds points back into it.
        corners = self.rays(np.array([[u, v] for u in (0, self.width) for v in (0, self.height)]))
        return float(1.2 * np.max(np.hypot(corners[:, 1], corners[:, 2]) / corners[:, 0]))
