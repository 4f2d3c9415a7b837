"""Follows a face that was found from frame to frame, by normalised cross-correlation with how it last looked."""

import math
from dataclasses import replace

import cv2
import numpy as np

from ssl_core.camera import Intrinsics
from ssl_core.odds import clamp
from ssl_core.units import Array, to_seconds
from ssl_vision.detector import Box, grey
from ssl_vision.exposure import Shot
from ssl_vision.window import Window

SIDE = 18  # px of the template, which spans the face's box
REACH = 10  # px of the same by which the face may have strayed from where it was expected
LEAST_MATCH = 0.7
RENEWAL = 0.25  # share of the template that each frame replaces, so that it turns with the head
SIGMA, DRIFT = 0.12, 0.2  # of the face's size: the error of a followed position, and its growth in each second
FASTEST_GROWTH = 0.02  # in a frame; more is a correction of the track, and no move of the face
EDGE = 0.4  # of the face's size
NO_SIZE = 0.4  # a followed face's size is only a memory
REMEMBERED = 2.5  # times the error of the size that was found: the least that its memory has
CALM_TIME = 0.25  # s over which a person's own way is smooth
SHAKE_MEMORY = 0.7  # s
CALM_SHAKE = 0.12  # of the face's size, that walking and the detector's own scatter make
CHECKED_SIDE, CHECKED_SIZES = 1.0, 1.4  # of the face's size: half the window of a check, and the factor either way


class Follower:
    def __init__(self, shot: Shot, lens: Intrinsics, box: Box, expected_size: float) -> None:
        self._lens, self._shot, self.box, self._expected_size = lens, shot, box, expected_size
        self._velocity = np.zeros(2)  # px/s, without the camera's own turning
        self._lag, self._calm_velocity, self._shake = np.zeros(2), np.zeros(2), 0.0
        self.confirm(shot, box)

    def confirm(self, shot: Shot, box: Box) -> None:
        """With where the detector has found the face."""
        self.box, self.found_at = replace(box, size=math.sqrt(box.size * self.box.size)), shot.stamp
        self._size_sigma = max(NO_SIZE, REMEMBERED * box.size_sigma)
        self._template = self._patch(shot, np.array([box.u, box.v]), 0)

    def follow(self, shot: Shot, expected_size: float) -> bool:
        """Moves `box` to this frame, and says whether the face is still there. It grows as the track's own does."""
        growth, self._expected_size = clamp(expected_size / self._expected_size - 1, FASTEST_GROWTH), expected_size
        self.box = replace(self.box, size=self.box.size * (1 + growth))
        seconds, last = max(to_seconds(shot.stamp - self._shot.stamp), 1e-3), np.array([self.box.u, self.box.v])
        ray = shot.pose.rotation.T @ self._shot.pose.rotation @ self._lens.rays(last)[0]
        if (projected := self._lens.project(ray)) is None:
            return False
        expected = projected[0] + self._velocity * min(seconds, 0.1)
        patch = self._patch(shot, expected, REACH)
        scores = cv2.matchTemplate(patch, self._template, cv2.TM_CCOEFF_NORMED)
        _, best, _, (column, row) = cv2.minMaxLoc(scores)
        if not (best > LEAST_MATCH and 0 < column < 2 * REACH and 0 < row < 2 * REACH):
            return False
        offset = column + _peak(scores[row, column - 1 : column + 2]), row + _peak(scores[row - 1 : row + 2, column])
        place = expected + (np.array(offset) - REACH) * self.box.size / SIDE
        self._template += RENEWAL * (
            cv2.getRectSubPix(patch, (SIDE, SIDE), np.add(offset, SIDE / 2 - 0.5).tolist()) - self._template
        )
        self._note_step(place - projected[0], seconds)
        sigma = SIGMA + DRIFT * to_seconds(shot.stamp - self.found_at)
        self._shot, self.box = shot, Box(float(place[0]), float(place[1]), self.box.size, sigma, self._size_sigma)
        margin = EDGE * self.box.size  # the picture's edge would hold on to a face that is leaving
        return self._lens.contains(place - margin) and self._lens.contains(place + margin)

    def with_shake(self, box: Box) -> Box:
        """A face that bobs, or a camera that shakes unknown to tf, is farther from the person's way than it seems."""
        shake = max(math.sqrt(self._shake) / box.size - CALM_SHAKE, 0)
        return replace(box, position_sigma=math.hypot(box.position_sigma, 2 * shake))

    def check_window(self, axes: Array | None) -> Window:
        """The least that the detector needs to find it again."""
        box, half = self.box, CHECKED_SIDE * self.box.size
        left, top = max(round(box.u - half), 0), max(round(box.v - half), 0)
        right, bottom = min(round(box.u + half), self._lens.width), min(round(box.v + half), self._lens.height)
        return Window(left, top, right, bottom, box.size / CHECKED_SIZES, box.size * CHECKED_SIZES, axes)

    def _note_step(self, step: Array, seconds: float) -> None:
        """The shake is how far the face strays from a critically damped filter of its way."""
        self._velocity += 0.7 * (step / seconds - self._velocity)
        share = min(seconds / CALM_TIME, 0.5)
        self._lag += step - self._calm_velocity * seconds
        self._shake += min(seconds / SHAKE_MEMORY, 1) * (float(self._lag @ self._lag) - self._shake)
        self._calm_velocity += share**2 / seconds * self._lag
        self._lag *= 1 - 2 * share

    def _patch(self, shot: Shot, centre: Array, margin: int) -> Array:
        """Sampled at twice the resolution and then halved, which keeps a near face from aliasing."""
        side, step = 2 * (SIDE + 2 * margin), self.box.size / SIDE / 2
        u, v = (centre - step * (side - 1) / 2).tolist()
        flags = cv2.INTER_LINEAR | cv2.WARP_INVERSE_MAP
        fine = cv2.warpAffine(
            shot.pixels, np.array([[step, 0, u], [0, step, v]]), (side, side), None, flags, cv2.BORDER_REPLICATE
        )
        return cv2.resize(grey(fine).astype(np.float32), (side // 2,) * 2, interpolation=cv2.INTER_AREA)


def _peak(three: Array) -> float:
    before, at, after = three.tolist()
    return (after - before) / (2 * (2 * at - before - after) + 1e-9)
