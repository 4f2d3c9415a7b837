"""Finds faces that no track predicts, a few tiles of the picture at a time."""

import math

import cv2
import numpy as np

from ssl_core.config.settings import Settings
from ssl_core.geometry.camera import Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.units import Array
from ssl_vision.analysis.motion import THUMBNAIL
from ssl_vision.search.heads import head_windows
from ssl_vision.window import Window, quarter_turns, turn_edges

VGA = 640 * 480
TILE = 6.0  # smallest faces on each side
SIZE_STEP = 1.7  # from one level of tiles to the next
SMALLEST_FACE = 16  # px
MOTION_URGENCY = 30
BODY_HEIGHT = 6.0  # faces below a tile in which motion counts for it
CLEAR_MOTION = 2.0  # area that has changed, in faces
HEAD_SHARE = 0.33  # of the full budget, at most
PROFILES_COST, PROFILES_EVERY = 2.5, 2
ABOVE = 3.0  # how much motion above a tile counts against it
LONGEST_CREDIT = 0.2  # s of budget that one frame may spend


class Scan:
    """Tiles wait their turn. Those for near faces come round sooner, as do those where something moves."""

    def __init__(self, lens: Intrinsics, detector_smallest: int, settings: Settings) -> None:
        self._rate, self._calm_share = 1000 * settings.vision.scan_rate, settings.vision.calm_scan
        self._head_rate = HEAD_SHARE * self._rate
        self._rate *= min(math.sqrt(lens.width * lens.height / VGA), 1)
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
        self._lens, self._edges = lens, [self._down_to_bodies(lens, turns) for turns in range(4)]
        self._face_areas = np.array([t.smallest * t.largest for t in self._tiles])
        self._smallest, self._sizes = detector_smallest, sorted({t.smallest for t in self._tiles})
        self._waited = np.ones(len(self._tiles))
        self._credit, self._head_credit, self._heads_tried = 0.0, 0.0, 0
        self.stirs = False  # whether something that no track explains has just moved clearly, or may have

    def next_tiles(self, pose: Pose, seconds: float, moved: Array | None, calm: bool) -> list[tuple[Window, bool]]:
        """What the budget for `seconds` of video buys, each tile with whether to seek profiles in it.

        `moved` is the motion map. If it shows nothing and all is `calm`, less is spent.
        """
        moving = self._moving(moved, quarter_turns(pose))
        self.stirs = moved is None or moving.max(initial=0) >= 1
        rate = self._rate * (max(self._calm_share, float(moving.max(initial=0))) if calm else 1)
        self._waited += seconds * (1 + MOTION_URGENCY * moving)
        self._credit = min(max(self._credit, -self._rate), 0) + rate * min(seconds, LONGEST_CREDIT)
        chosen = self._at_heads(moved, pose, seconds)
        for index in np.argsort(-self._waited * self._urgency, kind="stable"):
            if self._credit <= 0:
                break
            self._credit -= self._cost(self._tiles[index])
            self._waited[index] = 0
            chosen.append((self._tiles[index].upright(self._lens, pose), False))
        return chosen

    def _at_heads(self, moved: Array | None, pose: Pose, seconds: float) -> list[tuple[Window, bool]]:
        """A small window at the top of something that moves is worth many tiles, and worth the profiles too."""
        self._head_credit = min(self._head_credit, 0) + self._head_rate * min(seconds, LONGEST_CREDIT)
        if moved is None or self._head_credit <= 0:
            return []
        windows = head_windows(moved, quarter_turns(pose), self._lens, self._sizes, SIZE_STEP)
        if not windows:
            return []
        self._heads_tried += 1
        window = windows[int(0.618 * self._heads_tried % 1 * len(windows))]
        thorough = self._heads_tried % PROFILES_EVERY == 0
        cost = (PROFILES_COST if thorough else 1) * self._cost(window)
        self._head_credit, self._credit = self._head_credit - cost, self._credit - cost
        return [(window.upright(self._lens, pose), thorough)]

    def _cost(self, window: Window) -> float:
        """Pixels at the detector's scale."""
        return (window.right - window.left) * (window.bottom - window.top) * (self._smallest / window.smallest) ** 2

    def _down_to_bodies(self, lens: Intrinsics, turns: int) -> Array:
        """The tiles' edges in the motion map, each reaching down over the body of a face in it."""
        edges = np.reshape([[t.left, t.top, t.right, t.bottom] for t in self._tiles], (-1, 4)).astype(float)
        edges = turn_edges(edges, turns, lens.width, lens.height)
        lowest = edges[:, 3] + BODY_HEIGHT * np.array([t.smallest for t in self._tiles])
        edges[:, 3] = np.minimum(lowest, lens.width if turns % 2 else lens.height)
        return edges.astype(int) // THUMBNAIL

    def _moving(self, moved: Array | None, turns: int) -> Array:
        """From 0 to 1 for each tile: a face is at the top of what moves, and a small patch holds no large face."""
        if moved is None:
            return np.zeros(len(self._tiles))
        changed = cv2.integral(moved)
        x0, y0, x1, y1 = self._edges[turns].T
        above, down_to_body = (changed[y, x1] - changed[y, x0] for y in (y0, y1))
        return np.clip(THUMBNAIL**2 * (down_to_body - (1 + ABOVE) * above) / (CLEAR_MOTION * self._face_areas), 0, 1)


def _spans(length: int, size: float) -> list[tuple[int, int]]:
    """Covers `length` with tiles that overlap by the largest face, so that none is cut."""
    overlap = size * SIZE_STEP
    count = max(math.ceil((length - overlap) / (size * TILE - overlap)), 1)
    step = (length - overlap) / count
    return [(round(n * step), round((n + 1) * step + overlap)) for n in range(count)]
