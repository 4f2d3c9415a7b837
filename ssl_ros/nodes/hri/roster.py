"""Which tracks have a voice and a face in ROS4HRI's sense, their ids, and which way they point."""

import math
import random
import string
from dataclasses import dataclass

import numpy as np

from ssl_core.geometry.pose import Pose
from ssl_core.types.estimates import Estimate, Estimates, extrapolated
from ssl_core.types.measurements import CameraFrame, Face
from ssl_core.units import SECOND, to_seconds

FACE_HOLD = SECOND  # for which a face stays tracked after it was last found
VOICE_HOLD = 5 * SECOND  # likewise, after its person was last heard or seen
ASTRAY = 1.5  # face sizes from a track's place in the picture, beyond which a face is someone else's
TURNED_AWAY = math.radians(60)  # for a head that is known not to face the camera, and no more
OPTICAL = Pose.from_rpy_deg([0, 0, 0], [-90, 0, -90])  # z forward, x right, y down


@dataclass
class Appearance:
    """A face, from when it comes into sight until it is lost."""

    id: str
    found_at: int
    frame: CameraFrame  # in which it was last found
    yaw: float = 0.0  # as in Face

    def note_turn(self, face: Face) -> None:
        """A head whose side is not judged is taken to turn further the way that it was turned."""
        if not math.isnan(face.yaw):
            self.yaw = face.yaw
        elif not math.isnan(face.facing):
            self.yaw = math.copysign((1 - face.facing) * TURNED_AWAY, self.yaw)


class Roster:
    """A voice lasts from a word for as long as its person is heard or seen, and a face for as long as it is found."""

    def __init__(self) -> None:
        self._run = _letters()
        self._appearances: dict[int, Appearance] = {}  # by track
        self._voices_sensed_at: dict[int, int] = {}  # likewise
        self.estimates = Estimates(0)

    def note_tracks(self, estimates: Estimates) -> None:
        self.estimates, now, ids = estimates, estimates.stamp, {track.id for track in estimates.tracks}
        self._voices_sensed_at = {
            number: at for number, at in self._voices_sensed_at.items() if number in ids and abs(now - at) < VOICE_HOLD
        }
        for track in estimates.tracks:
            if track.speaking or (track.seen and track.id in self._voices_sensed_at):
                self._voices_sensed_at[track.id] = now
        self._appearances = {
            number: one
            for number, one in self._appearances.items()
            if number in ids and abs(now - one.found_at) < FACE_HOLD
        }

    def note_faces(self, frame: CameraFrame) -> dict[str, Face]:
        """Gives the faces that are of a track, by id. Each track keeps to one camera while that finds it."""
        now, free, taken = self.estimates.stamp, list(frame.faces), {}
        age = to_seconds(frame.stamp - now)
        for track in sorted(self.estimates.tracks, key=lambda one: math.dist(one.position, frame.pose.position)):
            place = frame.intrinsics.project(frame.pose.to_child(extrapolated(track.position, track.velocity, age)))
            if not (track.seen and place and free):
                continue
            misses = [math.dist(place[0], (face.u, face.v)) / face.size for face in free]
            one = self._appearances.get(track.id) or Appearance(self._new_face_id(track.id), now, frame)
            if min(misses) < ASTRAY and (one.frame.sensor == frame.sensor or now - one.found_at > FACE_HOLD // 2):
                self._appearances[track.id], one.found_at, one.frame = one, now, frame
                taken[one.id] = free.pop(misses.index(min(misses)))
                one.note_turn(taken[one.id])
        return taken

    @property
    def voices(self) -> dict[str, Estimate]:
        return {self.voice_id(track.id): track for track in self.estimates.tracks if track.id in self._voices_sensed_at}

    @property
    def faces(self) -> dict[str, Estimate]:
        return {one.id: track for track in self.estimates.tracks if (one := self._appearances.get(track.id))}

    def voice_id(self, track_id: int) -> str:
        return f"v{self._run}{track_id}"

    def pose_of(self, track: Estimate) -> Pose:
        """With x out of the face. Pitch is not measured: whoever is turned to the camera looks up or down at it."""
        if not (one := self._appearances.get(track.id)):
            return Pose(track.position)
        x, y, z = one.frame.pose.position - track.position
        pitch = -math.atan2(z, math.hypot(x, y)) * math.cos(one.yaw)
        return Pose.from_rpy_deg(track.position, np.degrees([0, pitch, math.atan2(y, x) + one.yaw]))

    def frames(self, voices: dict[str, Estimate], faces: dict[str, Estimate]) -> dict[str, Pose]:
        """Of these voices and faces, by their names on tf."""
        frames = {f"voice_{name}": self.pose_of(track) for name, track in voices.items()}
        for name, track in faces.items():
            pose = self.pose_of(track)
            frames |= {f"face_{name}": pose, f"gaze_{name}": pose @ OPTICAL}
        return frames

    def _new_face_id(self, track_id: int) -> str:
        """The manager names an anonymous person after an id, so one that came back could take a name in use.

        When two persons merge, it keeps that of the id which is first in the alphabet. That must be the older one.
        """
        return f"{'w' if track_id in self._voices_sensed_at else 'f'}{_letters()}{track_id}"


def _letters() -> str:
    """Ids must not be those of another robot, of an earlier run, or of an earlier appearance."""
    return "".join(random.choices(string.ascii_lowercase, k=4))
