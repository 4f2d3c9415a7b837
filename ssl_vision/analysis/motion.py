"""Where something in the room moves, also while the camera turns."""

from collections import deque
from typing import NamedTuple

import cv2
import numpy as np

from ssl_core.geometry.camera import OPTICAL_FROM_BODY, Intrinsics
from ssl_core.geometry.pose import Pose
from ssl_core.units import SECOND, Array
from ssl_vision.camera.image import PosedImage, grey
from ssl_vision.window import Prediction, quarter_turns, turn_edges

THUMBNAIL = 8  # px of the picture for each of the map
INTERVAL = SECOND * 3 // 10  # someone who walks straight at the camera changes little from one frame to the next
MOTION_LEVEL = 10  # grey levels
MISALIGNMENT = 0.15  # share of an edge's contrast that parallax and resampling leave
LONGEST_TRAVEL = 0.03  # m, beyond which the camera's own travel moves everything
CELLS, SHAKEN = 4, 0.7  # on each side; if that share of them moves, it is the camera that does, unknown to tf
BODY_WIDTH = 4.0  # faces


class _Thumbnail(NamedTuple):
    stamp: int
    pose: Pose
    pixels: Array


class MotionMap:
    """Compares a thumbnail with an earlier one, which is first turned as the camera has: x' ~ K R K⁻¹ x.

    A fisheye's is turned ray by ray.
    """

    def __init__(self, lens: Intrinsics) -> None:
        self._lens = lens
        self._rays: Array | None = None  # a fisheye's, through each pixel of the thumbnail
        shrink, centre = 1 / THUMBNAIL, (1 / THUMBNAIL - 1) / 2
        self._project = (
            np.array([[shrink, 0, centre], [0, shrink, centre], [0, 0, 1]]) @ lens.matrix @ OPTICAL_FROM_BODY
        )
        self._unproject = np.linalg.inv(self._project)
        self._recent: deque[_Thumbnail] = deque(maxlen=64)

    def update(self, image: PosedImage, known: list[Prediction]) -> Array | None:
        """1 where something other than the `known` faces and their bodies has moved. None if that cannot be told.

        The map is turned by the camera's `quarter_turns`, so that bodies are below their faces.
        """
        pixels, stamp, pose, exposure = image
        small = cv2.resize(pixels, None, fx=2 / THUMBNAIL, fy=2 / THUMBNAIL, interpolation=cv2.INTER_LINEAR)
        now = cv2.GaussianBlur(cv2.resize(grey(small), None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA), (3, 3), 0)
        while len(self._recent) > 1 and abs(stamp - self._recent[1].stamp) >= INTERVAL:
            self._recent.popleft()
        before = self._recent[0] if self._recent else None
        self._recent.append(_Thumbnail(stamp, pose, now))
        if before is None or np.linalg.norm(pose.position - before.pose.position) > LONGEST_TRAVEL:
            return None
        earlier = self._turned(before.pixels, pose.rotation.T @ before.pose.rotation, now)
        edges = cv2.morphologyEx(now, cv2.MORPH_GRADIENT, np.ones((3, 3), np.uint8))
        level, turns = exposure._replace(noise=exposure.noise / 4).threshold(MOTION_LEVEL), quarter_turns(pose)
        moved = np.rot90(cv2.absdiff(now, earlier) > level + MISALIGNMENT * edges, turns).astype(np.uint8, order="C")
        for face in known:
            u, v, _, _ = turn_edges(np.array([face.pixel.tolist() * 2]), turns, self._lens.width, self._lens.height)[0]
            outline = u - BODY_WIDTH * face.size / 2, u + BODY_WIDTH * face.size / 2, v - face.size
            left, right, top = (max(int(edge / THUMBNAIL), 0) for edge in outline)
            moved[top:, left : right + 1] = 0
        cells = cv2.resize(moved.astype(np.float32), (CELLS, CELLS), interpolation=cv2.INTER_AREA)
        return moved if np.count_nonzero(cells) <= SHAKEN * CELLS**2 else None

    def _turned(self, earlier: Array, rotation: Array, now: Array) -> Array:
        """What the earlier thumbnail did not show is taken from the present one."""
        if not self._lens.fisheye:
            turn = self._project @ rotation @ self._unproject
            return cv2.warpPerspective(earlier, turn, now.shape[::-1], now.copy(), borderMode=cv2.BORDER_TRANSPARENT)
        if self._rays is None:
            pixels = (np.moveaxis(np.indices(now.shape)[::-1], 0, -1) + 0.5) * THUMBNAIL - 0.5
            self._rays = self._lens.rays(pixels).reshape(*now.shape, 3).astype(np.float32)
        places = (self._lens.fisheye_pixels(self._rays @ rotation.astype(np.float32)) + 0.5) / THUMBNAIL - 0.5
        return cv2.remap(earlier, places[..., 0], places[..., 1], cv2.INTER_LINEAR, now.copy(), cv2.BORDER_TRANSPARENT)
