"""A face's range from depth, and whether it lies flat in a wall. Only the pixels that say so are read."""

import math
from collections import deque
from dataclasses import replace
from statistics import median

import numpy as np

from ssl_core.errors import MissingTransformError
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.health import Health
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import SECOND, Array
from ssl_vision.camera.registration import DepthView
from ssl_vision.intake import CameraIntake

LATEST = SECOND * 3 // 20  # from a picture to its depth
ABSENT = 2 * SECOND  # without usable depth, before that is warned of
HEAD_DEPTH = 0.12  # m
NOISE = 0.03  # share of the depth by which single pixels may be off
LEAST_VALID = 0.2  # share of the samples
WIDTHS = (0.55, 1.6)  # of `people.face_width`, that a face can have
RELIEF = 0.06  # m by which a face stands out from what is around it at least
JUDGED, UNFIT = 40, 0.5  # faces, and the share of them whose depth no face could have
CURE = "Turn on the driver's alignment of depth to colour. Until then, range comes from face size"
_GRID = np.stack(np.meshgrid(*[np.linspace(-0.28, 0.28, 7)] * 2), axis=-1).reshape(-1, 2)  # in face sizes
_AROUND = np.array([[r * math.cos(a), r * math.sin(a)] for r in (0.95, 1.15) for a in np.arange(20) * np.pi / 10])


class DepthMeter:
    def __init__(self, intake: CameraIntake, unit: float, face_width: float, health: Health) -> None:
        """`unit` is the metres for each count of 16-bit depth."""
        self._intake, self._unit, self.face_width, self._health = intake, unit, face_width, health
        self._matched_at: int | None = None
        self._misfits: deque[float] = deque(maxlen=JUDGED)  # for each face, 0 or its depth over what its size says

    def measure(self, frame: CameraFrame) -> CameraFrame:
        """With the depth that is nearest in time. No picture waits for its own: faces have a size to fall back on."""
        depth = min(self._intake.depths, key=lambda one: abs(one.stamp - frame.stamp), default=None)
        if depth is None or abs(depth.stamp - frame.stamp) > LATEST:
            return self._without(frame, "no depth", "no depth has the pictures' stamps, so range comes from face size")
        if isinstance(view := self._intake.registration.view(depth, frame.intrinsics), str):
            return self._without(frame, "unfit depth", f"the depth is not registered to the picture: {view}. {CURE}")
        self._matched_at = frame.stamp
        try:
            pose = self._intake.timing.pose(depth.stamp) if frame.faces and depth.stamp != frame.stamp else frame.pose
        except MissingTransformError:
            return frame
        view = DepthView(view.lens, view.offset @ Pose(rotation=pose.rotation.T @ frame.pose.rotation))
        faces = tuple(self._with_depth(face, frame.intrinsics, depth.pixels, view) for face in frame.faces)
        if len(misfits := [one for one in self._misfits if one]) > UNFIT * JUDGED:
            ratio = median(misfits)
            message = f"the depth at faces is {ratio:.2g} times what their size says. Either its unit is another, so "
            message += (
                f"that the rig needs about `depth_unit: {self._unit / ratio:.2g}`, or it is not registered. {CURE}"
            )
            self._health.fault("unfit depth", message)
            return frame
        self._health.count("faces with depth", sum(not math.isnan(face.range) for face in faces))
        return replace(frame, faces=faces)

    def _without(self, frame: CameraFrame, kind: str, message: str) -> CameraFrame:
        self._matched_at = self._matched_at or frame.stamp
        if abs(frame.stamp - self._matched_at) > ABSENT:
            self._health.fault(kind, message)
        return frame

    def _with_depth(self, face: Face, lens: Intrinsics, pixels: Array, view: DepthView) -> Face:
        """The range that the face's size gives is good enough for the parallax between two lenses side by side."""
        centre = np.array([face.u, face.v])
        angle = face.size / lens.magnification(centre)
        ray = view.offset.rotation @ lens.rays(centre)[0]
        point = view.offset.position + self.face_width / angle * ray
        if ray[0] < 0.1 or (projected := view.lens.project(point)) is None:
            return face
        size = angle * view.lens.magnification(projected[0])
        inside = np.sort(self._sample(pixels, projected[0] + size * _GRID, view.lens))
        if np.count_nonzero(inside > 0) < LEAST_VALID * len(inside):
            return face
        # Of the layers that the box holds, the fullest one that a face of this size could be in.
        layers = np.abs(inside - inside[:, None]) < HEAD_DEPTH / 2 + NOISE * inside[:, None]
        possible = (WIDTHS[0] * point[0] < inside) & (inside < WIDTHS[1] * point[0])
        layer = inside[layers[(layers.sum(axis=1) * possible).argmax()]]
        fits = possible.any() and len(layer) >= LEAST_VALID * len(inside)
        self._misfits.append(0 if fits else float(np.nanmedian(inside) / point[0]))
        if not fits:
            return face
        depth = float(layer.mean())
        around = self._sample(pixels, projected[0] + size * _AROUND, view.lens)
        return replace(face, range=float((depth - view.offset.position[0]) / ray[0]), flat=_is_flush(depth, around))

    def _sample(self, pixels: Array, places: Array, lens: Intrinsics) -> Array:
        """Metres at `places` (n, 2) of the lens's picture; NaN in holes and outside."""
        height, width = pixels.shape
        columns, rows = np.floor((places + 0.5) * [width / lens.width, height / lens.height]).astype(int).T
        values = pixels[rows % height, columns % width] * (self._unit if pixels.dtype.kind == "u" else 1.0)
        inside = (rows >= 0) & (rows < height) & (columns >= 0) & (columns < width)
        return np.where(inside & (values > 0) & np.isfinite(values), values, np.nan)


def _is_flush(depth: float, around: Array) -> bool:
    """In a plane, however slanted, inverse depth is linear across the picture: opposite sides average to the middle."""
    rings = 1 / around.reshape(2, 2, -1)
    middles = 2 / (rings[:, 0] + rings[:, 1])
    off = np.abs(middles[np.isfinite(middles)] - depth)
    return bool(len(off) >= LEAST_VALID * middles.size and np.percentile(off, 70) < RELIEF + NOISE / 3 * depth)
