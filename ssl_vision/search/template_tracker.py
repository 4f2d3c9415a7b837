"""Follows a face that was found from frame to frame, by normalised cross-correlation with how it last looked."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ssl_core.geometry.camera import Intrinsics
from ssl_core.units import Array, to_seconds
from ssl_vision.analysis.lips import opening
from ssl_vision.camera.image import PosedImage, grey
from ssl_vision.detectors.detector import Box

SIDE = 18  # px of the template, which spans the face's box
REACH = 10  # px of the same by which the face may have strayed from where it was expected
LEAST_MATCH = 0.5
RENEWAL = 0.25  # share of the template that each frame replaces, so that it turns with the head
SIGMA, DRIFT = 0.12, 0.2  # of the face's size: the error of a followed position, and its growth in each second
AGILITY = 0.7  # share of the velocity that each frame replaces
EDGE = 0.4  # of the face's size
NO_SIZE = 0.4  # a followed face's size is only a memory
LIPS_SHOW = 0.5  # s after the detector last found the face; then it may be the back of the head
REMEMBERED = 2.5  # times the error of the size that was found: the least that its memory has


class TemplateTracker:
    def __init__(self, image: PosedImage, lens: Intrinsics, box: Box) -> None:
        self._lens, self._image, self.box = lens, image, box
        self._velocity = np.zeros(2)  # px/s, without the camera's own turning
        self.confirm(image, box)

    def confirm(self, image: PosedImage, box: Box) -> None:
        """With where the detector has found the face."""
        self.box, self.found_at = replace(box, size=math.sqrt(box.size * self.box.size)), image.stamp
        self.stirred_at = image.stamp  # when it last differed from the background
        self._size_sigma = max(NO_SIZE, REMEMBERED * box.size_sigma)
        self._template = self._patch(image, np.array([box.u, box.v]), 0)

    def follow(self, image: PosedImage, read_lips: bool = False) -> bool:
        """Moves `box` to this frame, and says whether the face is still there."""
        seconds, last = max(to_seconds(image.stamp - self._image.stamp), 1e-3), np.array([self.box.u, self.box.v])
        ray = image.pose.rotation.T @ self._image.pose.rotation @ self._lens.rays(last)[0]
        if (projected := self._lens.project(ray)) is None:
            return False
        expected = projected[0] + self._velocity * min(seconds, 0.1)
        patch = self._patch(image, expected, REACH)
        scores = cv2.matchTemplate(patch, self._template, cv2.TM_CCOEFF_NORMED)
        _, best, _, (column, row) = cv2.minMaxLoc(scores)
        if not (best > LEAST_MATCH and 0 < column < 2 * REACH and 0 < row < 2 * REACH):
            return False
        offset = column + _peak(scores[row, column - 1 : column + 2]), row + _peak(scores[row - 1 : row + 2, column])
        place = expected + (np.array(offset) - REACH) * self.box.size / SIDE
        self._template += RENEWAL * (
            cv2.getRectSubPix(patch, (SIDE, SIDE), np.add(offset, SIDE / 2 - 0.5).tolist()) - self._template
        )
        self._velocity += AGILITY * ((place - projected[0]) / seconds - self._velocity)
        sigma = min(SIGMA + DRIFT * to_seconds(image.stamp - self.found_at), NO_SIZE)
        box = Box(float(place[0]), float(place[1]), self.box.size, sigma, self._size_sigma)
        if read_lips and to_seconds(image.stamp - self.found_at) < LIPS_SHOW:
            box = replace(box, lips=opening(self._image.pixels, self.box, image.pixels, box, seconds))
        self._image, self.box = image, box
        margin = EDGE * self.box.size  # the picture's edge would hold on to a face that is leaving
        return self._lens.contains(place - margin) and self._lens.contains(place + margin)

    def _patch(self, image: PosedImage, centre: Array, margin: int) -> Array:
        """Sampled at twice the resolution and then halved, which keeps a near face from aliasing."""
        side, step = 2 * (SIDE + 2 * margin), self.box.size / SIDE / 2
        u, v = (centre - step * (side - 1) / 2).tolist()
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        fine = cv2.warpAffine(
            image.pixels, np.array([[step, 0, u], [0, step, v]]), (side, side), None, flags, cv2.BORDER_REPLICATE
        )
        return cv2.resize(grey(fine).astype(np.float32), (side // 2,) * 2, interpolation=cv2.INTER_AREA)


def _peak(three: Array) -> float:
    before, at, after = three.tolist()
    return (after - before) / (2 * (2 * at - before - after) + 1e-9)
