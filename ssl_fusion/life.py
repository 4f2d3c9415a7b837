"""When a track is confirmed, set aside as scenery, lost and ended."""

import math

import numpy as np

from ssl_core.estimates import Status
from ssl_core.settings import TrackSettings
from ssl_core.units import to_seconds
from ssl_fusion.state import VELOCITY, State
from ssl_fusion.track import Track, azimuth_between

LEAST_HITS = 3
PROBATION = 0.6  # s that a tentative track may go unmeasured
LIFE_PER_HIT = 0.1  # s that each measurement earns a confirmed one, so that a fluke ends soon

# Voices. A share is of the din: the evidence of all sources together.
SHORTEST_WORD = 0.1  # s; a click or a clap is over sooner
NEW_SHARES = (0.13, 0.35)  # the second for what may be another talker's echo or side lobe
KNOWN_SHARES = (0.04, 0.18)
SIDE_LOBE = math.radians(25)
SPEECH_LEVEL = 0.3  # of the evidence that confirms a voice

# Faces.
MOVING_HITS = 5
CLEAR_TRAVEL = 0.25  # m that prove motion by themselves
SLIGHT_TRAVEL = 0.05  # m that prove it for a face in the foreground
FOREGROUND = 0.35
BACKGROUND = 0.1
GLIMPSE = 8  # sightings
GLIMPSE_MISSES = 20  # frames
SCENERY_AFTER = 1.0  # s
SCENERY_TIMEOUT = 20.0  # s


def has_moved(track: Track) -> bool:
    if track.sightings < MOVING_HITS or track.foreground < BACKGROUND:
        return False
    return track.travel > (SLIGHT_TRAVEL if track.foreground > FOREGROUND else CLEAR_TRAVEL)


def _may_be_echo(track: Track, crowd: list[Track]) -> bool:
    """Whether it lies in nearly the direction of a louder voice, or one array hears it while others hear another."""
    for other in crowd:
        loudness = other.evidence(track.stamp) / max(track.voice_evidence, 1e-9)
        if loudness > 1 and other is not track and azimuth_between(track, other) < SIDE_LOBE:
            return True
        if loudness > 0.5 and len(track.voices) == 1 and other.voices.keys() - track.voices.keys():
            return True
    return False


def _speaks(track: Track, crowd: list[Track], din: float, settings: TrackSettings) -> bool:
    """It takes more to make a new voice a person than to hear a known person speak."""
    if track.heard_at != track.stamp:
        return False
    if track.id:
        level, shares = SPEECH_LEVEL * settings.voice_evidence, KNOWN_SHARES
    elif track.hearings >= LEAST_HITS and to_seconds(track.heard_at - track.born) >= SHORTEST_WORD:
        level, shares = settings.voice_evidence, NEW_SHARES
    else:
        return False
    return track.voice_evidence >= max(level, shares[_may_be_echo(track, crowd)] * din)


def review(track: Track, crowd: list[Track], din: float, settings: TrackSettings) -> Track:
    """Confirms a person. A face that stays put is kept as scenery, so that no person's track takes it."""
    if _speaks(track, crowd, din, settings):
        # A face that was glimpsed and then never found was no face, and must not keep the voice from its real one.
        if 0 < track.sightings <= GLIMPSE and track.misses >= GLIMPSE_MISSES and not settings.confirm_at_once:
            track = track.without_face()
        return track.but(status=Status.CONFIRMED, spoke_at=track.stamp)
    if track.status is Status.CONFIRMED:
        return track
    if settings.confirm_at_once or has_moved(track):
        return track.but(status=Status.CONFIRMED)
    watched = to_seconds(track.seen_at - track.born) > SCENERY_AFTER and track.sightings >= LEAST_HITS
    # One that is hidden before then must not be forgotten, or someone's track may take it when it shows again.
    watched |= track.sightings >= MOVING_HITS and track.idle(track.stamp) > PROBATION / 2
    if track.status is Status.SCENERY or not watched or track.travel > 2 * SLIGHT_TRAVEL:
        return track
    mean, covariance = track.state.mean.copy(), track.state.covariance.copy()
    mean[VELOCITY] = covariance[VELOCITY] = covariance[:, VELOCITY] = 0
    covariance[VELOCITY, VELOCITY] = 0.1**2 * np.eye(3)
    return track.but(status=Status.SCENERY, state=State(mean, covariance))


def is_lost(track: Track, settings: TrackSettings) -> bool:
    """Too uncertain to publish, though it keeps its id in case the person turns up again."""
    return not settings.confirm_at_once and track.drift > settings.lost_sigma


def has_ended(track: Track, stamp: int, settings: TrackSettings) -> bool:
    if settings.confirm_at_once:
        return False
    if track.status is Status.TENTATIVE:
        return track.idle(stamp) > PROBATION
    if track.status is Status.SCENERY:
        return to_seconds(stamp - track.seen_at) > SCENERY_TIMEOUT
    if track.drift > 2 * settings.lost_sigma:  # whoever turns up now could be anyone
        return True
    earned = PROBATION + LIFE_PER_HIT * (track.sightings + track.hearings)
    return track.idle(stamp) > min(earned, settings.face_timeout if track.sightings else settings.voice_timeout)
