"""How far the camera has turned, as its pictures show it: by the optical flow of the room, or by the shift of faces."""

from typing import NamedTuple

import cv2
import numpy as np

from ssl_core.geometry.camera import Intrinsics
from ssl_core.types.events import Detections, Picture
from ssl_core.units import SECOND, Array, to_seconds
from ssl_vision.camera.image import grey

PERIOD = SECOND * 12 // 100  # the least from one picture that is compared to the next
LONGEST = SECOND // 2
SIDE = 128  # px, of the thumbnail's longer side
GRID = (6, 4)  # points that are followed, along its longer and its shorter side
LEAST_POINTS = 6  # that agree
AGREEMENT = 0.5  # px of the thumbnail, and
AGREEMENT_SHARE = 0.1  # of the shift
FLOW_SIGMA = 0.1  # px of the thumbnail
FACE_SIGMA, FACE_PACE = 0.004, 0.1  # rad, and rad/s at which people move by themselves
_FOLLOWING = {
    "winSize": (13, 13),
    "maxLevel": 2,
    "criteria": (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.02),
}


class Turn(NamedTuple):
    start: int
    end: int
    angles: Array  # rad to the left and upward, in the camera's axes
    sigma: float  # rad


class Flow:
    def __init__(self, lens: Intrinsics) -> None:
        self._lens, self._scale = lens, max(lens.width, lens.height) / SIDE
        self._size = max(round(lens.width / self._scale), 1), max(round(lens.height / self._scale), 1)
        counts = GRID if lens.width >= lens.height else GRID[::-1]
        across, down = (np.linspace(0.2, 0.8, n) * side for n, side in zip(counts, self._size, strict=True))
        self._points = np.array([[u, v] for u in across for v in down], np.float32)
        self._bearings = self._bearings_of(self._points)
        self._before: tuple[int, Array] | None = None

    def turn(self, event: Picture | Detections, stamp: int) -> Turn | None:
        """Since the last event that was compared. None if this one comes too soon, or shows too little."""
        before = self._before
        if before and 0 <= stamp - before[0] < PERIOD:
            return None
        now = self._thumbnail(event.pixels) if isinstance(event, Picture) else self._faces(event)
        self._before = stamp, now
        if not (before and 0 < stamp - before[0] < LONGEST):
            return None
        if np.array_equal(before[1], now):  # a frozen camera says nothing of the head
            return None
        if isinstance(event, Picture):
            angles, sigma = self._follow(before[1], now), FLOW_SIGMA * self._scale / self._lens.fx
        else:
            angles, sigma = _match(before[1], now), FACE_SIGMA + FACE_PACE * to_seconds(stamp - before[0])
        return None if angles is None else Turn(before[0], stamp, angles, sigma)

    def _thumbnail(self, pixels: Array) -> Array:
        twice = cv2.resize(pixels, (2 * self._size[0], 2 * self._size[1]), interpolation=cv2.INTER_LINEAR)
        small = cv2.resize(grey(twice), self._size, interpolation=cv2.INTER_AREA)
        return cv2.convertScaleAbs(small, alpha=max(100 / (cv2.mean(small)[0] + 1), 1))

    def _faces(self, event: Detections) -> Array:
        return (
            _bearings(self._lens.rays(np.array([box[:2] for box in event.boxes]))) if event.boxes else np.empty((0, 2))
        )

    def _follow(self, before: Array, now: Array) -> Array | None:
        """People move too, but most points lie on the room."""
        moved, found, _ = cv2.calcOpticalFlowPyrLK(before, now, self._points, None, **_FOLLOWING)  # type: ignore[call-overload]
        found = found.ravel() > 0
        if found.sum() < LEAST_POINTS:
            return None
        shifts = self._bearings[found] - self._bearings_of(moved[found])
        tolerance = AGREEMENT * self._scale / self._lens.fx + AGREEMENT_SHARE * np.linalg.norm(shifts, axis=1)
        agree = np.linalg.norm(shifts[:, None] - shifts, axis=2) < tolerance[:, None]
        most = agree[agree.sum(axis=1).argmax()]
        return np.median(shifts[most], axis=0) if most.sum() >= max(LEAST_POINTS, len(shifts) / 2) else None

    def _bearings_of(self, points: Array) -> Array:
        return _bearings(self._lens.rays((points + 0.5) * self._scale - 0.5))


def _bearings(rays: Array) -> Array:
    """About the camera's z and y."""
    return np.arctan2(rays[:, 1:], rays[:, :1])


def _match(before: Array, now: Array) -> Array | None:
    if not len(now) or len(now) != len(before):
        return None
    return np.median(before[before[:, 0].argsort()] - now[now[:, 0].argsort()], axis=0)
