"""A face that is found says that a track exists, and one that a camera should show but does not says the opposite."""

import math

from ssl_core.types.measurements import CameraFrame
from ssl_core.units import Array, to_seconds
from ssl_fusion.filters.range_guard import line_of_sight
from ssl_fusion.track import Role, Track

DETECTION = 0.7  # share of frames in which a face in view is found
FACE_SEARCH = 0.5  # s in which a camera finds a face that has come into view, as the mean
REPEAT_RATIO = 10.0  # the most that one sighting multiplies the odds by: false faces also come back in one place
MISS_RATE = 2.2  # log odds for each second in view: heads turn away and detectors fail in runs, so frames do not count
FACELESS_MISS_RATE = 0.2  # the same for someone only heard, whose face may be turned away throughout
LONGEST_LOOK = 0.25  # s that one frame stands for
BODY_RADIUS = 0.25  # m
HEAD_RADIUS = 0.12


def time_in_view(track: Track) -> float:
    """The seconds that a frame stands for. They count once, however many cameras share them."""
    return min(to_seconds(track.stamp - track.sought_at), LONGEST_LOOK)


def found(track: Track, likelihood_ratio: float) -> Track:
    gain = math.log(min(1 + DETECTION * likelihood_ratio, REPEAT_RATIO))
    return track.but(exists=track.exists + gain, sought_at=track.stamp)


def missed(track: Track, frame: CameraFrame, tracks: list[Track], max_range: float) -> Track:
    position = track.state.position.copy()
    if not track.sighting:  # echoes lift a voice
        position[2] = (position[2] + frame.pose.position[2]) / 2
    if not (track.sighting or track.confirmed) or not _is_in_view(position, frame, max_range):
        return track
    if any(_hides(other, track, frame.pose.position) for other in tracks if other.sighting and other is not track):
        return track
    seconds = time_in_view(track)
    rate = MISS_RATE if _face_is_due(track, frame, max_range) else FACELESS_MISS_RATE
    return track.but(exists=track.exists - rate * seconds, sought_at=track.stamp, missed_for=track.missed_for + seconds)


def is_unfound(track: Track) -> bool:
    """It has been in view for long enough that a face would have been found."""
    return track.missed_for > 2 * FACE_SEARCH


def is_faceless(track: Track) -> bool:
    """Never seen, or still talking while its face is not found: that may have been a false one."""
    return not track.sighting or (is_unfound(track) and track.sounding > 0.5)


def _face_is_due(track: Track, frame: CameraFrame, max_range: float) -> bool:
    """Not where only sound has brought the track into view, since that may have been a neighbour's side lobe."""
    if not track.sighting:
        return False
    return track.heard_at < track.seen_at or _is_in_view(track.sighting.position, frame, max_range)


def _is_in_view(position: Array, frame: CameraFrame, max_range: float) -> bool:
    """With the whole head in the picture."""
    lens, point = frame.intrinsics, frame.pose.to_child(position)
    if (distance := math.hypot(*point.tolist())) > max_range or (projected := lens.project(point)) is None:
        return False
    margin = HEAD_RADIUS * lens.fx / (distance if lens.fisheye else point[0])
    return lens.contains(projected[0] - margin) and lens.contains(projected[0] + margin)


def _hides(front: Track, back: Track, camera: Array) -> bool:
    """Whether the line of sight to one passes through the other's head or body."""
    if front.role is not Role.PERSON:
        return False
    (near, _), (far, ray) = (line_of_sight(camera, one.state.position) for one in (front, back))
    x, y, z = (camera + near * ray - front.state.position).tolist()
    return near < far and math.hypot(x, y) < BODY_RADIUS and z < 2 * HEAD_RADIUS and back.key in front.others
