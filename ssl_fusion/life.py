"""When a track is confirmed, set aside as scenery, lost and ended."""

from dataclasses import replace

import numpy as np

from ssl_core.estimates import Status
from ssl_core.settings import TrackSettings
from ssl_core.units import to_seconds
from ssl_fusion.state import VELOCITY, State
from ssl_fusion.track import Track

LEAST_HITS = 3
MOVING_HITS = 5
SPEECH_LEVEL = 0.3
SPEECH_SHARE = 0.08
VOICE_SHARE = 0.16
PROBATION = 0.6  # s that a tentative track may go unmeasured
LIFE_PER_HIT = 0.1  # s that each measurement earns a confirmed one, so that a fluke ends soon
SCENERY_AFTER = 1.0  # s
SCENERY_TIMEOUT = 20.0  # s
CLEAR_TRAVEL = 0.25  # m that prove motion by themselves
SLIGHT_TRAVEL = 0.05  # m that prove it for a face in the foreground
FOREGROUND = 0.35
BACKGROUND = 0.1


def has_moved(track: Track) -> bool:
    if track.sightings < MOVING_HITS or track.foreground < BACKGROUND:
        return False
    return track.travel > (SLIGHT_TRAVEL if track.foreground > FOREGROUND else CLEAR_TRAVEL)


def speech_evidence(din: float, settings: TrackSettings) -> float:
    """The evidence at which a known person counts as speaking, when all sources together have `din`."""
    return max(SPEECH_LEVEL * settings.voice_evidence, SPEECH_SHARE * din)


def _is_person(track: Track, din: float, settings: TrackSettings) -> bool:
    has_spoken = track.hearings >= LEAST_HITS and track.evidence(track.stamp) >= max(
        settings.voice_evidence, VOICE_SHARE * din
    )
    return settings.confirm_at_once or has_spoken or has_moved(track)


def review(track: Track, din: float, settings: TrackSettings) -> Track:
    """Confirms a person. A face that stays put is kept as scenery, so that no person's track takes it."""
    if track.status is not Status.CONFIRMED and _is_person(track, din, settings):
        return replace(track, status=Status.CONFIRMED)
    watched = to_seconds(track.seen_at - track.born) > SCENERY_AFTER and track.sightings >= LEAST_HITS
    if track.status is not Status.TENTATIVE or not watched or track.travel > 2 * SLIGHT_TRAVEL:
        return track
    mean, covariance = track.state.mean.copy(), track.state.covariance.copy()
    mean[VELOCITY] = covariance[VELOCITY] = covariance[:, VELOCITY] = 0
    covariance[VELOCITY, VELOCITY] = 0.1**2 * np.eye(3)
    return replace(track, status=Status.SCENERY, state=State(mean, covariance))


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
    if not track.sightings:
        return track.idle(stamp) > settings.voice_timeout
    return track.idle(stamp) > min(settings.face_timeout, PROBATION + LIFE_PER_HIT * (track.sightings + track.hearings))
