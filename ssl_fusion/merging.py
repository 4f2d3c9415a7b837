"""Joins tracks that turn out to follow the same person."""

import math
from itertools import combinations

import numpy as np

from ssl_core.estimates import Status
from ssl_core.units import SECOND, Array
from ssl_fusion.life import LEAST_HITS, has_moved
from ssl_fusion.observation import Voice
from ssl_fusion.range_guard import line_of_sight
from ssl_fusion.state import VELOCITY
from ssl_fusion.track import SEEN_HOLD, Track, azimuth_between

SLACK = np.diag([0.07, 0.07, 0.04]) ** 2  # m and m/s by which two tracks of one person differ, however sure each is
SAME_PLACE = 9.0  # d² below which a young track is a duplicate
SAME_PLACE_FOR_OLD = 3.0  # two established tracks may be people who pass each other
YOUNG = 2 * SECOND
SIZE_DOUBT = 1.5  # factor by which a face's size may misstate its range
SAME_WANDERER = 6.0  # d², for someone found again
WANDER = 0.25  # m/s
SAME_DELAYS = 6.0  # d², for a voice and a face
FIRST_LOOK = SECOND // 2
SAME_AZIMUTH = math.radians(4)


def merge_duplicates(tracks: list[Track]) -> list[Track]:
    """Takes and gives tracks oldest first. The most alike pair merges first."""
    arrays = len({name for track in tracks if track.stamp - track.heard_at < SEEN_HOLD for name in track.voices})
    while len(tracks) > 1:
        pairs = list(combinations(tracks, 2))
        unlikeness = [_unlikeness(*pair, tracks, arrays) for pair in pairs]
        if min(unlikeness) >= 1:
            break
        older, younger = pairs[int(np.argmin(unlikeness))]
        tracks = [_merge(older, younger) if track is older else track for track in tracks if track is not younger]
    return tracks


def _unlikeness(older: Track, younger: Track, crowd: list[Track], arrays: int) -> float:
    """Below 1 for the same person, while so many `arrays` hear something."""
    # Only a track that was just measured can have become a duplicate.
    measured = older.stamp in (older.seen_at, older.heard_at, younger.seen_at, younger.heard_at)
    if not measured or (older.sightings and younger.sightings and younger.key in older.others):
        return math.inf
    for one, other in ((older, younger), (younger, older)):
        if one.sightings and not other.sightings:
            doubtful = arrays > 1 and not one.id and not _placed_alike(other, one, arrays)
            return math.inf if doubtful else _voice_of(other, one, crowd) / SAME_DELAYS
        # A still face beside someone's path is more likely a poster than that person.
        if one.sightings and other.id and one.status is not Status.CONFIRMED and not has_moved(one):
            return math.inf
    if younger.stamp - younger.born < YOUNG and (_hides(older, younger) or _hides(younger, older)):
        return 0.9  # the same, though any pair that is nearer merges first
    for gone, found in ((older, younger), (younger, older)):
        newly_found = gone.seen_at < found.born and found.stamp - found.born < YOUNG
        if newly_found and gone.sightings and gone.misses >= LEAST_HITS and (idle := gone.idle(gone.stamp)) > 0.5:
            # Unwatched, someone who stood still may have walked off, which the filter thinks unlikely.
            reach = np.diag([WANDER * idle, WANDER * idle, 0]) ** 2
            return _apart(gone, found, SAME_WANDERER, SLACK + reach) / SAME_WANDERER
    established = older.id and younger.id and younger.stamp - younger.born > YOUNG
    limit = SAME_PLACE_FOR_OLD if established else SAME_PLACE
    apart = _apart(older, younger, limit, SLACK)
    return (apart + _moving_apart(older, younger)) / limit if apart < limit else math.inf


def _placed_alike(unseen: Track, face: Track, arrays: int) -> bool:
    """Several arrays give a voice a position, and a still face must be there, or it may be a poster.

    A few first bearings can cross anywhere, and one camera can put a poster anywhere along its ray.
    """
    settled = len(face.first_sightings) > 1 or unseen.hearings >= LEAST_HITS * arrays
    return settled and 2 * len(unseen.voices) > arrays and _apart(unseen, face, SAME_PLACE, SLACK) < SAME_PLACE


def _hides(one: Track, other: Track) -> bool:
    """Whether one camera's face lies right on a face that other cameras place. Its size has then misled."""
    mine, theirs = one.sighting, other.sighting
    if (
        mine is None
        or theirs is None
        or mine.sensor == theirs.sensor
        or one.stamp - min(one.seen_at, other.seen_at) > SEEN_HOLD
    ):
        return False
    ratio = line_of_sight(mine.origin, other.state.position)[0] / mine.range
    return (
        len(one.first_sightings) == 1 < len(other.first_sightings)
        and mine.covers(other.state.position)
        and 1 / SIZE_DOUBT < ratio < SIZE_DOUBT
    )


def _apart(one: Track, other: Track, limit: float, slack: Array) -> float:
    """d² between two positions: the sum of each one's distance to the point that suits both best.

    The distances are taken in bearing and log range, or else all bearings from one array would meet at it.
    """
    # No axis of the covariance is longer than its trace, which settles most pairs without solving anything.
    widest = one.state.position_variance + other.state.position_variance + 3 * (slack[0, 0] + SLACK[0, 0])
    if math.dist(one.state.position.tolist(), other.state.position.tolist()) ** 2 > limit * widest:
        return math.inf
    spread, other_spread = one.state.position_covariance + slack, other.state.position_covariance + SLACK
    difference = other.state.position - one.state.position
    pull = np.linalg.solve(spread + other_spread, difference)
    if difference @ pull > limit:
        return math.inf
    total = 0.0
    for track, covariance in ((one, spread), (other, other_spread)):
        own_range, own = line_of_sight(track.viewpoint, track.state.position)
        common_range, common = line_of_sight(track.viewpoint, one.state.position + spread @ pull)
        total += _distance(own_range * (math.log(common_range / own_range) * own + common - own), covariance)
    return total


def _moving_apart(one: Track, other: Track) -> float:
    spread = (one.state.covariance + other.state.covariance)[VELOCITY, VELOCITY] + SLACK
    return _distance(one.state.velocity - other.state.velocity, spread)


def _voice_of(unseen: Track, face: Track, crowd: list[Track]) -> float:
    """d² from a voice to a face; infinite while a face that has only just been found suits it better."""
    in_sight = face.sightings >= LEAST_HITS and face.stamp - face.seen_at < SEEN_HOLD
    if not unseen.voices or unseen.status is not Status.CONFIRMED or not (in_sight or face.id):
        return math.inf
    delays = _delays_apart(unseen, face)
    distance = delays + _moving_apart(face, unseen)  # a talker who walks past a still face is not that face
    newcomers = [one for one in crowd if 0 < one.sightings < LEAST_HITS and one.stamp - one.seen_at < SEEN_HOLD // 2]
    outdone = distance < SAME_DELAYS and any(_delays_apart(unseen, one) < delays for one in newcomers)
    # A voice's own face may not have been found yet, so at first it must point right at what may be a poster.
    early = face.born < unseen.born and unseen.stamp - unseen.born < FIRST_LOOK
    hasty = early and not face.id and azimuth_between(unseen, face) > SAME_AZIMUTH
    return math.inf if outdone or hasty else distance


def _delays_apart(unseen: Track, face: Track) -> float:
    """d² between delays, not positions, so that a camera settles range, height and mirror image alike."""

    def apart(voice: Voice) -> float:
        (heard, heard_slope), (seen, seen_slope) = voice.expect(unseen.state.mean), voice.expect(face.state.mean)
        spread = (
            heard_slope @ unseen.state.covariance @ heard_slope.T + seen_slope @ face.state.covariance @ seen_slope.T
        )
        return _distance(heard - seen, spread + voice.bias)

    return max(map(apart, unseen.voices.values()))  # every array must agree


def _distance(difference: Array, covariance: Array) -> float:
    return float(difference @ np.linalg.solve(covariance, difference))


def _merge(older: Track, younger: Track) -> Track:
    """The better state and all the evidence, under the older id."""
    pair = older, younger
    best = min(pair, key=lambda track: (not track.sightings, np.linalg.det(track.state.position_covariance)))
    heard = max(pair, key=lambda track: (track.spoke_at, track.heard_at))
    return best.but(
        key=older.key,
        born=older.born,
        id=min((track.id for track in pair if track.id), default=0),
        status=Status.CONFIRMED if Status.CONFIRMED in (older.status, younger.status) else best.status,
        voices=older.voices | younger.voices,
        heard_at=heard.heard_at,
        spoke_at=heard.spoke_at,
        voice_evidence=heard.voice_evidence,
        hearings=heard.hearings,
        seen_at=max(older.seen_at, younger.seen_at),
        others=older.others | younger.others,
    )
