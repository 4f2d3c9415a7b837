"""Finds the faces in one camera's pictures: it follows known ones, searches where tracks are, and scans the rest."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ssl_core.camera import Intrinsics
from ssl_core.estimates import FACE_BIAS, Estimate, Estimates
from ssl_core.pose import Pose
from ssl_core.settings import Settings
from ssl_core.units import to_seconds
from ssl_vision.attention import Attention, is_worth_profiles
from ssl_vision.background import Background
from ssl_vision.bodies import WIDTH, Body
from ssl_vision.choice import Detectors
from ssl_vision.detector import Box, search
from ssl_vision.exposure import Shot
from ssl_vision.follower import Follower
from ssl_vision.motion import MotionMap
from ssl_vision.scan import Scan
from ssl_vision.window import MOST_SIZE_RATIO, Prediction, Window, predict_window

DITHER = 1.12
LOWERING = 0.7
STALE_TRACKS = 1.0  # s
OTHER_CLOCK = 0.5  # s between the stamps of a picture and of fresh tracks
LEFT_BEHIND, UNSTIRRED = 0.1, 2.0  # what is followed may be the wall, after so many s below this foreground ratio
CHECKED_SIDE, CHECKED_SIZES = 1.0, 1.4  # of the face's size: half the window of a check, and the factor either way
ASTRAY = 2.0  # face sizes from its track's place, beyond which a followed face is someone else's


class Finds(NamedTuple):
    faces: list[tuple[Box, float]]  # with their foreground ratios
    predictions: list[Prediction]  # that were searched
    tiles: list[Window]


class Seeker:
    def __init__(self, detectors: Detectors, lens: Intrinsics, settings: Settings) -> None:
        (self._detector, self._bodies), self._lens, self._settings = detectors, lens, settings
        self._attention, self._background = Attention(settings.vision), Background(settings.vision)
        self._motion, self._scan = MotionMap(lens), Scan(lens, self._detector.smallest, settings)
        self._followers: dict[int, Follower] = {}  # by track id
        self._previous_stamp: int | None = None
        self._tracks_stamp: int | None = None
        self._searches, self._clock_offset = 0, 0.0

    def find(self, shot: Shot, estimates: Estimates) -> Finds:
        seconds = abs(to_seconds(shot.stamp - self._previous_stamp)) if self._previous_stamp is not None else 1.0
        self._previous_stamp, age = shot.stamp, self._age_of(estimates, shot)
        if abs(age) > STALE_TRACKS:
            estimates = Estimates(shot.stamp)
        self._background.observe(shot)
        sought, finds = self._attention.choose(estimates, shot.stamp), Finds([], [], [])
        predictions = {
            one: self._predict(shot, one, age) for one in estimates.tracks + estimates.candidates if one.id and one.seen
        }
        followed, self._followers = self._followers, {}
        for estimate, prediction in predictions.items():
            if prediction and estimate.id in followed:
                self._follow(shot, followed[estimate.id], estimate.id, prediction, finds)
        for estimate in sought:
            if estimate.id not in self._followers:
                self._search(shot, estimate, predictions.get(estimate) or self._predict(shot, estimate, age), finds)

        moved = self._motion.update(shot, [one for one in predictions.values() if one])
        calm = bool(estimates.tracks) and all(one.seen or not self._in_view(one, shot.pose) for one in estimates.tracks)
        for tile, thorough in self._scan.next_tiles(shot.pose, seconds, moved, calm):
            finds.tiles.append(tile)
            self._keep(shot, search(self._detector, shot, tile, thorough), finds)
        for body in self._bodies.detect(shot) if self._bodies and self._attention.checks else ():
            self._add_body(shot, body, finds)
        return finds

    def _add_body(self, shot: Shot, body: Body, finds: Finds) -> None:
        """It goes to the face that it bears. If none is found there, its head stands in for one."""
        if not any(body.bears(face) for face, _ in finds.faces):
            finds.tiles.append(window := body.head.window(WIDTH / 2, MOST_SIZE_RATIO, self._lens, shot.pose))
            found = list(filter(body.bears, search(self._detector, shot, window, True)))
            self._keep(shot, found or [body.head] * self._lens.contains(np.array([body.head.u, body.head.v])), finds)
        for index, (face, foreground) in enumerate(finds.faces):
            if body.bears(face) and body.is_whole(face):
                finds.faces[index] = replace(face, has_body=True), foreground

    def _age_of(self, estimates: Estimates, shot: Shot) -> float:
        """In seconds. Tracks that have just come are fresh, even if the camera is on another clock."""
        age = to_seconds(shot.stamp - estimates.stamp)
        if estimates.stamp != self._tracks_stamp:
            self._tracks_stamp, self._clock_offset = estimates.stamp, age if abs(age) > OTHER_CLOCK else 0.0
        return age - self._clock_offset

    def _follow(self, shot: Shot, follower: Follower, track_id: int, prediction: Prediction, finds: Finds) -> None:
        if not follower.follow(shot):
            return
        box = follower.box
        if math.dist(prediction.pixel, (box.u, box.v)) > ASTRAY * box.size:
            return
        if self._attention.checks:
            window = self._dither(box.window(CHECKED_SIDE, CHECKED_SIZES, self._lens, shot.pose))
            finds.predictions.append(replace(prediction, window=window))
            if found := [one for one in search(self._detector, shot, window, True) if one.overlaps(box)]:
                follower.confirm(shot, box := found[0])
            else:
                if self._background.foreground_ratio(shot, box) >= LEFT_BEHIND:
                    follower.stirred_at = shot.stamp
                unfound, unstirred = (to_seconds(shot.stamp - at) for at in (follower.found_at, follower.stirred_at))
                if unfound > self._detector.blind_for or unstirred > UNSTIRRED:
                    return
        if self._keep(shot, [box], finds):
            self._followers[track_id] = follower

    def _search(self, shot: Shot, estimate: Estimate, prediction: Prediction | None, finds: Finds) -> None:
        if prediction is None:
            self._attention.note(estimate.id, missed=False)  # whoever comes back into view is sought at once
            return
        finds.predictions.append(prediction)
        found = search(self._detector, shot, self._dither(prediction.window), is_worth_profiles(estimate))
        new = self._keep(shot, found, finds)
        self._attention.note(estimate.id, missed=not new)
        if new and estimate.id and estimate.seen:
            nearest = min(new, key=lambda box: math.dist(prediction.pixel, (box.u, box.v)))
            self._followers[estimate.id] = Follower(shot, self._lens, nearest)

    def _keep(self, shot: Shot, boxes: list[Box], finds: Finds) -> list[Box]:
        """Adds those that are not among the finds yet, and gives them."""
        known = len(finds.faces)
        for box in boxes:
            if not any(box.overlaps(other) for other, _ in finds.faces):
                finds.faces.append((box, self._background.foreground_ratio(shot, box)))
        return [box for box, _ in finds.faces[known:]]

    def _predict(self, shot: Shot, estimate: Estimate, age: float) -> Prediction | None:
        """A voice's elevation may be far off, and faces are mostly near the camera's height."""
        position, covariance = estimate.extrapolate(age)
        if estimate.seen:  # the next box sits off the face as the last did
            covariance -= FACE_BIAS**2 * np.eye(3)
        elif not estimate.range_known:
            position[2] += LOWERING * (shot.pose.position[2] - position[2])
        return predict_window(position, covariance, shot.pose, self._lens, self._settings)

    def _dither(self, window: Window) -> Window:
        """Detectors try only some sizes. Shifting them each time lets the rounding average out."""
        self._searches += 1
        return replace(window, smallest=window.smallest * DITHER ** (0.618 * self._searches % 1 - 0.5))

    def _in_view(self, track: Estimate, camera: Pose) -> bool:
        """At its own height or the camera's, since a voice's elevation may be far off."""
        level = track.position.copy()
        level[2] = camera.position[2]
        return any(self._lens.shows(camera.to_child(place)) for place in (level, track.position))
