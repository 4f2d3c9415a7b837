"""Which tracks have a voice and a face in ROS4HRI's sense, and where each face is in a picture."""

import math
import random
import string
from collections.abc import Iterator

import cv2
import numpy as np

from ssl_core.geometry.pose import Pose, yaw_matrix
from ssl_core.types.estimates import Estimate, Estimates
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import SECOND, Array, to_seconds

FACE_HOLD = SECOND  # for which a face stays tracked after it was last found
ASTRAY = 1.5  # face sizes from a track's place in the picture, beyond which a face is someone else's
LONGEST_ID = 100
CROP = 128  # px, REP-155's default


class Roster:
    """A voice lasts from a track's first word to its end, and a face for as long as it is in sight."""

    def __init__(self) -> None:
        # Ids must start with a letter, and must not be those of another robot or of an earlier run.
        self._run = "".join(random.choices(string.ascii_lowercase, k=4))
        self._found: dict[int, tuple[int, CameraFrame]] = {}  # by track: when, and by which camera
        self._spoken: set[int] = set()
        self.estimates = Estimates(0)

    def note_tracks(self, estimates: Estimates) -> None:
        self.estimates, ids = estimates, {track.id for track in estimates.tracks}
        self._spoken = self._spoken & ids | {track.id for track in estimates.tracks if track.speaking}
        self._found = {
            number: found
            for number, found in self._found.items()
            if number in ids and abs(estimates.stamp - found[0]) < FACE_HOLD
        }

    def note_faces(self, frame: CameraFrame) -> Iterator[tuple[Estimate, Face]]:
        """The faces that are of a track. Each track keeps to one camera while that finds it."""
        now, free = self.estimates.stamp, list(frame.faces)
        age = float(np.clip(to_seconds(frame.stamp - now), -0.3, 0.3))
        for track in sorted(self.estimates.tracks, key=lambda one: math.dist(one.position, frame.pose.position)):
            place = frame.intrinsics.project(frame.pose.to_child(track.extrapolate(age)[0]))
            if not (track.seen and place and free):
                continue
            misses = [math.dist(place[0], (face.u, face.v)) / face.size for face in free]
            found_at, last = self._found.get(track.id, (now, frame))
            if min(misses) < ASTRAY and (last.sensor == frame.sensor or now - found_at > FACE_HOLD // 2):
                self._found[track.id] = now, frame
                yield track, free.pop(misses.index(min(misses)))

    @property
    def voices(self) -> dict[str, Estimate]:
        return {self.id_of(track, "v"): track for track in self.estimates.tracks if track.id in self._spoken}

    @property
    def faces(self) -> dict[str, Estimate]:
        return {self.id_of(track, "f"): track for track in self.estimates.tracks if track.id in self._found}

    def id_of(self, track: Estimate, kind: str) -> str:
        return f"{kind}{self._run}{track.id}"

    def pose_of(self, track: Estimate) -> Pose:
        """With z up. Which way a face looks is not estimated, but one that is found looks roughly at its camera."""
        if track.id not in self._found:
            return Pose(track.position)
        x, y, _ = self._found[track.id][1].pose.position - track.position
        return Pose(track.position, yaw_matrix(math.atan2(y, x)))


def person_id(person: int, name: str) -> str:
    """It becomes part of a topic's name, so all but ASCII letters and digits is written as u and its code point."""
    words = [
        "".join(one if one.isascii() and one.isalnum() else f"u{ord(one):04x}" for one in word) for word in name.split()
    ]
    return "_".join([f"person{person}", *words])[:LONGEST_ID].rstrip("_")


def region_of(face: Face, frame: CameraFrame) -> list[float]:
    """Left, top, right and bottom, as shares of the picture."""
    edges = np.array([face.u, face.v]) + np.array([[-0.5], [0.5]]) * face.size
    return np.clip(edges / [frame.intrinsics.width, frame.intrinsics.height], 0, 1).ravel().tolist()


def crop(pixels: Array, face: Face) -> Array:
    """BGR. What lies beyond the picture is black."""
    scale = CROP / face.size
    shift = np.array([[scale, 0, CROP / 2 - scale * face.u], [0, scale, CROP / 2 - scale * face.v]])
    cropped = cv2.warpAffine(pixels, shift, (CROP, CROP))
    return cropped if cropped.ndim == 3 else cv2.cvtColor(cropped, cv2.COLOR_GRAY2BGR)
