"""A face's range from depth, and whether it lies flat in a wall. Only the pixels that say so are read."""

import math
from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from ssl_core.errors import MissingTransformError
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.types.events import Depth
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import SECOND, Array

LATEST = SECOND * 3 // 20  # from a picture to its depth
ABSENT = 2 * SECOND  # without usable depth, before that is warned of
HEAD_DEPTH = 0.12  # m
NOISE = 0.03  # share of the depth by which single pixels may be off
LEAST_VALID = 0.2  # share of the samples
WIDTHS = (0.55, 1.6)  # of `people.face_width`, that a face can have
RELIEF = 0.06  # m by which a face stands out from what is around it at least
_GRID = np.stack(np.meshgrid(*[np.linspace(-0.28, 0.28, 7)] * 2), axis=-1).reshape(-1, 2)  # in face sizes
_AROUND = np.array([[r * math.cos(a), r * math.sin(a)] for r in (0.95, 1.15) for a in np.arange(20) * np.pi / 10])


class DepthMeter:
    def __init__(
        self, recent: Iterable[Depth], face_width: float, locate: Callable[[int], Pose], health: Health
    ) -> None:
        """`recent` is kept up to date by its owner. `locate` gives the picture's pose at another stamp."""
        self._recent, self._face_width, self._locate, self._health = recent, face_width, locate, health
        self._matched_at: int | None = None

    def measure(self, frame: CameraFrame) -> CameraFrame:
        """With the depth that is nearest in time. No picture waits for its own: faces have a size to fall back on."""
        depth = min(self._recent, key=lambda one: abs(one.stamp - frame.stamp), default=None)
        if depth is None or abs(depth.stamp - frame.stamp) > LATEST:
            self._matched_at = self._matched_at or frame.stamp
            if abs(frame.stamp - self._matched_at) > ABSENT:
                self._health.fault("no depth", "no depth has the pictures' stamps, so range comes from face size")
            return frame
        self._matched_at = frame.stamp
        try:
            pose = self._locate(depth.stamp) if frame.faces and depth.stamp != frame.stamp else frame.pose
        except MissingTransformError:
            return frame
        turn = pose.rotation.T @ frame.pose.rotation
        faces = tuple(self._with_depth(face, depth.pixels, turn, frame.intrinsics) for face in frame.faces)
        self._health.count("faces with depth", sum(not math.isnan(face.range) for face in faces))
        return replace(frame, faces=faces)

    def _with_depth(self, face: Face, pixels: Array, turn: Array, lens: Intrinsics) -> Face:
        ray = turn @ lens.rays(np.array([face.u, face.v]))[0]
        if ray[0] < 0.1 or (projected := lens.project(ray)) is None:
            return face
        inside = np.sort(_sample(pixels, projected[0] + face.size * _GRID, lens))
        if np.count_nonzero(inside > 0) < LEAST_VALID * len(inside):
            return face
        # Of the layers that the box holds, the fullest one that a face of this size could be in.
        at_usual_width = self._face_width * lens.magnification(projected[0]) / face.size * ray[0]
        layers = np.abs(inside - inside[:, None]) < HEAD_DEPTH / 2 + NOISE * inside[:, None]
        possible = (WIDTHS[0] * at_usual_width < inside) & (inside < WIDTHS[1] * at_usual_width)
        layer = inside[layers[(layers.sum(axis=1) * possible).argmax()]]
        if not possible.any() or len(layer) < LEAST_VALID * len(inside):
            return face
        depth = float(layer.mean())
        around = _sample(pixels, projected[0] + face.size * _AROUND, lens)
        return replace(face, range=depth / float(ray[0]), flat=_is_flush(depth, around))


def _sample(pixels: Array, places: Array, lens: Intrinsics) -> Array:
    """Metres at `places` (n, 2) of the camera's picture; NaN in holes and outside."""
    height, width = pixels.shape
    columns, rows = np.floor((places + 0.5) * [width / lens.width, height / lens.height]).astype(int).T
    values = pixels[rows % height, columns % width] * (0.001 if pixels.dtype.kind == "u" else 1.0)
    inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
    return np.where(inside & (values > 0) & np.isfinite(values), values, np.nan)


def _is_flush(depth: float, around: Array) -> bool:
    """In a plane, however slanted, inverse depth is linear across the picture: opposite sides average to the middle."""
    rings = 1 / around.reshape(2, 2, -1)
    middles = 2 / (rings[:, 0] + rings[:, 1])
    off = np.abs(middles[np.isfinite(middles)] - depth)
    return bool(len(off) >= LEAST_VALID * middles.size and np.percentile(off, 70) < RELIEF + NOISE / 3 * depth)
