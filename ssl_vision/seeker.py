"""Finds the faces in one camera's pictures: it follows known ones, searches where tracks are, and scans the rest."""

import math
from dataclasses import replace
from typing import NamedTuple

from ssl_core.camera import Intrinsics
from ssl_core.estimates import Estimate, Estimates
from ssl_core.pose import Pose
from ssl_core.settings import Settings
from ssl_core.units import to_seconds
from ssl_vision.attention import Attention, is_worth_profiles
from ssl_vision.background import Background
from ssl_vision.detector import Box, Detector, search
from ssl_vision.exposure import Shot
from ssl_vision.follower import Follower
from ssl_vision.motion import MotionMap
from ssl_vision.scan import Scan
from ssl_vision.window import Prediction, Window, predict_window, wide_window

DITHER = 1.12
STALE_TRACKS = 1.0  # s
OTHER_CLOCK = 0.5  # s between the stamps of a picture and of fresh tracks
LEFT_BEHIND = 0.1  # foreground ratio below which what is followed may be the wall, and is not bridged
ASTRAY = 2.0  # face sizes from its track's place, beyond which a followed face is someone else's


class Finds(NamedTuple):
    faces: list[tuple[Box, float]]  # with their foreground ratios
    predictions: list[Prediction]  # that were searched
    tiles: list[Window]


class Seeker:
    def __init__(self, detector: Detector, lens: Intrinsics, settings: Settings) -> None:
        self._detector, self._lens, self._settings = detector, lens, settings
        self._attention, self._background = Attention(settings.vision), Background(settings.vision)
        self._motion, self._scan = MotionMap(lens), Scan(lens, detector.smallest, settings)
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
        for voice in self._attention.new_voices(estimates, shot.stamp) if self._settings.fusion.self_calibrate else ():
            if window := wide_window(voice.position, shot.pose, self._lens, self._settings):
                self._attention.note_wide_look(voice.id, shot.stamp)
                finds.tiles.append(window)
                self._keep(shot, search(self._detector, shot, self._dither(window), False), finds)

        moved = self._motion.update(shot, [one for one in predictions.values() if one])
        calm = bool(estimates.tracks) and all(one.seen or not self._in_view(one, shot.pose) for one in estimates.tracks)
        for tile, thorough in self._scan.next_tiles(shot.pose, seconds, moved, calm):
            finds.tiles.append(tile)
            self._keep(shot, search(self._detector, shot, tile, thorough), finds)
        return finds

    def _age_of(self, estimates: Estimates, shot: Shot) -> float:
        """In seconds. Tracks that have just come are fresh, even if the camera is on another clock."""
        age = to_seconds(shot.stamp - estimates.stamp)
        if estimates.stamp != self._tracks_stamp:
            self._tracks_stamp, self._clock_offset = estimates.stamp, age if abs(age) > OTHER_CLOCK else 0.0
        return age - self._clock_offset

    def _follow(self, shot: Shot, follower: Follower, track_id: int, prediction: Prediction, finds: Finds) -> None:
        if not follower.follow(shot, prediction.size):
            return
        box = follower.box
        if math.dist(prediction.pixel, (box.u, box.v)) > ASTRAY * box.size:
            return
        if self._attention.checks:
            window = self._dither(follower.check_window(prediction.window.axes))
            finds.predictions.append(replace(prediction, window=window))
            if found := [one for one in search(self._detector, shot, window, True) if one.overlaps(box)]:
                follower.confirm(shot, box := found[0])
            else:
                in_wall = self._background.foreground_ratio(shot, box) < LEFT_BEHIND
                if to_seconds(shot.stamp - follower.found_at) > (0.2 if in_wall else 1) * self._detector.blind_for:
                    return
        if self._keep(shot, [follower.with_shake(box)], finds):
            self._followers[track_id] = follower

    def _search(self, shot: Shot, estimate: Estimate, prediction: Prediction | None, finds: Finds) -> None:
        if prediction is None:
            self._attention.note_out_of_view(estimate.id)
            return
        finds.predictions.append(prediction)
        found = search(self._detector, shot, self._dither(prediction.window), is_worth_profiles(estimate))
        new = self._keep(shot, found, finds)
        self._attention.note(estimate.id, bool(new))
        if new and estimate.id and estimate.seen:
            nearest = min(new, key=lambda box: math.dist(prediction.pixel, (box.u, box.v)))
            self._followers[estimate.id] = Follower(shot, self._lens, nearest, prediction.size)

    def _keep(self, shot: Shot, boxes: list[Box], finds: Finds) -> list[Box]:
        """Adds those that are not among the finds yet, and gives them."""
        known = len(finds.faces)
        for box in boxes:
            if not any(box.overlaps(other) for other, _ in finds.faces):
                finds.faces.append((box, self._background.foreground_ratio(shot, box)))
        return [box for box, _ in finds.faces[known:]]

    def _predict(self, shot: Shot, estimate: Estimate, age: float) -> Prediction | None:
        return predict_window(*self._attention.aim(estimate, age, shot.pose), shot.pose, self._lens, self._settings)

    def _dither(self, window: Window) -> Window:
        """Detectors try only some sizes. Shifting them each time lets the rounding average out."""
        self._searches += 1
        return replace(window, smallest=window.smallest * DITHER ** (0.618 * self._searches % 1 - 0.5))

    def _in_view(self, track: Estimate, camera: Pose) -> bool:
        """At its own height or the camera's, since a voice's elevation may be far off."""
        level = track.position.copy()
        level[2] = camera.position[2]
        return any(self._lens.shows(camera.to_child(place)) for place in (level, track.position))
