"""Where in a picture to look for a tracked face (Gehrig 4.14 to 4.17)."""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from ssl_core.config.settings import Settings
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array

LEAST_SIZE_RATIO = 1.3
MOST_SIZE_RATIO = 2.0
NEARLY_UPRIGHT = 0.17  # a detector bears this much roll or stretch
WIDEST = 1.5  # times the face's extent a, on each side of the centre; the scan covers what lies beyond
_IDENTITY = np.eye(2)


@dataclass(frozen=True)
class Window:
    """A rectangle of pixels inside the picture, and the face sizes to look for in it."""

    left: int
    top: int
    right: int
    bottom: int
    smallest: float
    largest: float
    axes: Array | None = field(default=None, compare=False)  # see `upright_axes`

    @property
    def region(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    def upright(self, lens: Intrinsics, camera: Pose) -> "Window":
        """With the axes of an upright face in its middle."""
        ray = lens.rays(np.array([self.left + self.right, self.top + self.bottom]) / 2)[0]
        projected = lens.project(ray)
        return replace(self, axes=projected and upright_axes(ray, projected[1], camera.rotation[2]))


@dataclass(frozen=True, eq=False)
class Prediction:
    pixel: Array
    size: float  # px, of a face of the typical width
    innovation_covariance: Array  # D, (2, 2) in px²
    window: Window

    @property
    def sigma(self) -> float:
        """px, along the less certain axis of the picture."""
        return math.sqrt(self.innovation_covariance.diagonal().max())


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
    vision, covariance = settings.vision, camera.rotation.T.dot(covariance).dot(camera.rotation)
    innovation = jacobian.dot(covariance).dot(jacobian.T) + vision.pixel_sigma**2 * _IDENTITY
    (a, b), (c, d) = jacobian.dot(jacobian.T).tolist()
    pixels_per_metre = abs(a * d - b * c) ** 0.25
    size, extent = settings.people.face_width * pixels_per_metre, vision.window_face * pixels_per_metre
    range_spread = math.sqrt(max(point.dot(covariance).dot(point), 0)) / point.dot(point)
    ratio = min(max(math.exp(min(2 * range_spread, 1)), LEAST_SIZE_RATIO), MOST_SIZE_RATIO)

    def edges(axis: int, side: int) -> tuple[int, int]:
        half = min(vision.window_scale * math.sqrt(max(innovation[axis, axis], 0)) + extent / 2, WIDEST * extent)
        return round(min(max(pixel[axis] - half, 0), side)), round(min(max(pixel[axis] + half, 0), side))

    (left, right), (top, bottom) = edges(0, lens.width), edges(1, lens.height)
    if min(right - left, bottom - top) < size or size < 8:
        return None
    axes = upright_axes(point, jacobian, camera.rotation[2])
    return Prediction(pixel, size, innovation, Window(left, top, right, bottom, size / ratio, size * ratio, axes))


def upright_axes(point: Array, jacobian: Array, up: Array) -> Array | None:
    """Columns (2, 2) of area 1: where the right and the down of an upright face at `point` run in the picture.

    `point` and the room's `up` are in the camera's axes. None if those are nearly the picture's own right and down.
    """
    (x, y, z), (a, b, c) = point.tolist(), up.tolist()
    right = y * c - z * b, z * a - x * c, x * b - y * a
    if math.hypot(*right) < 0.2 * (distance := math.hypot(x, y, z)):  # from straight below, any way is up
        return None
    a, b, c = right
    axes = jacobian.dot(
        np.array([right, [(y * c - z * b) / distance, (z * a - x * c) / distance, (x * b - y * a) / distance]]).T
    )
    (a, b), (c, d) = axes.tolist()
    side = math.sqrt(abs(a * d - b * c)) + 1e-12
    return axes / side if max(abs(a - side), abs(b), abs(c), abs(d - side)) > NEARLY_UPRIGHT * side else None


def quarter_turns(camera: Pose) -> int:
    """By which np.rot90 brings the picture nearest to upright."""
    _, left, up = camera.rotation[2].tolist()
    return round(math.atan2(-left, up) / (math.pi / 2)) % 4


def turn_edges(edges: Array, turns: int, width: float, height: float) -> Array:
    """Left, top, right and bottom (n, 4) in a picture of that size, as they are after np.rot90."""
    for _ in range(turns):
        left, top, right, bottom = edges.T
        edges, width, height = np.column_stack([top, width - right, bottom, width - left]), height, width
    return edges
