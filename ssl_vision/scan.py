"""Finds faces that no track predicts, a few tiles of the picture at a time."""

import math

import cv2
import numpy as np

from ssl_core.camera import Intrinsics
from ssl_core.settings import Settings
from ssl_core.units import Array
from ssl_vision.detector import Box, grey
from ssl_vision.window import Window

TILE = 6.0  # smallest faces on each side
SIZE_STEP = 1.7  # from one level of tiles to the next
SMALLEST_FACE = 16  # px
THUMBNAIL = 8  # px of the picture for each of the motion map
MOTION_LEVEL = 10
MOTION_URGENCY = 15
BODY_WIDTH = 4.0  # faces
THOROUGH_COST = 2  # where something moves, profiles are sought too
LONGEST_CREDIT = 0.2  # s of budget that one frame may spend


class Scan:
    """Tiles wait their turn. Those for near faces come round sooner, and so do those where something moves."""

    def __init__(self, lens: Intrinsics, detector_smallest: int, settings: Settings) -> None:
        self._rate, self._calm_share = 1000 * settings.vision.scan_rate, settings.vision.calm_scan
        self._tiles: list[Window] = []
        urgency: list[float] = []
        size = max(settings.people.face_width * lens.fx / settings.people.max_range, SMALLEST_FACE)
        while size < 0.6 * min(lens.width, lens.height):
            level = [
                Window(left, top, right, bottom, size, size * SIZE_STEP)
                for top, bottom in _spans(lens.height, size)
                for left, right in _spans(lens.width, size)
            ]
            self._tiles += level
            urgency += [max(len(level), 8) ** -0.5] * len(level)
            size *= SIZE_STEP
        self._urgency = np.array(urgency)
        self._edges = (
            np.array([[t.left, t.top, t.right, t.bottom] for t in self._tiles], int).reshape(-1, 4) // THUMBNAIL
        )
        self._costs = [
            (t.right - t.left) * (t.bottom - t.top) * (detector_smallest / t.smallest) ** 2 for t in self._tiles
        ]
        self._waited = np.ones(len(self._tiles))
        self._credit = 0.0
        self._thumbnail: Array = np.empty(0)

    def next_tiles(
        self, pixels: Array, seconds: float, camera_still: bool, known: list[Box], calm: bool
    ) -> list[tuple[Window, bool]]:
        """What the budget for `seconds` of video buys, each tile with whether something moves in it.

        The people whose faces are `known` may move as they like. If nothing else does and all is `calm`, less is spent.
        """
        moving = self._moving(pixels, camera_still, known)
        rate = self._rate * (self._calm_share if calm and not moving.any() else 1)
        self._waited += seconds * (1 + MOTION_URGENCY * moving)
        self._credit = min(self._credit, 0) + rate * min(seconds, LONGEST_CREDIT)
        chosen = []
        for index in np.argsort(-self._waited * self._urgency, kind="stable"):
            if self._credit <= 0:
                break
            self._credit -= self._costs[index] * (THOROUGH_COST if moving[index] else 1)
            self._waited[index] = 0
            chosen.append((self._tiles[index], bool(moving[index])))
        return chosen

    def _moving(self, pixels: Array, camera_still: bool, known: list[Box]) -> Array:
        previous = self._thumbnail
        if not camera_still:
            self._thumbnail = np.empty(0)
            return np.zeros(len(self._tiles), bool)
        self._thumbnail = cv2.resize(
            grey(pixels), None, fx=1 / THUMBNAIL, fy=1 / THUMBNAIL, interpolation=cv2.INTER_AREA
        )
        if not previous.size:
            return np.zeros(len(self._tiles), bool)
        differs = (cv2.absdiff(self._thumbnail, previous) > MOTION_LEVEL).astype(np.uint8)
        for box in known:
            edges = box.u - BODY_WIDTH * box.size / 2, box.u + BODY_WIDTH * box.size / 2, box.v - box.size
            left, right, top = (max(int(edge / THUMBNAIL), 0) for edge in edges)
            differs[top:, left : right + 1] = 0
        changed = cv2.integral(differs)
        x0, y0, x1, y1 = self._edges.T
        return changed[y1, x1] - changed[y0, x1] - changed[y1, x0] + changed[y0, x0] >= 2


def _spans(length: int, size: float) -> list[tuple[int, int]]:
    """Covers `length` with tiles that overlap by the largest face, so that none is cut."""
    overlap = size * SIZE_STEP
    count = max(math.ceil((length - overlap) / (size * TILE - overlap)), 1)
    step = (length - overlap) / count
    return [(round(n * step), round((n + 1) * step + overlap)) for n in range(count)]
