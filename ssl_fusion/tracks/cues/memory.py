"""Time passes unobserved: people mostly stay where they are, and sometimes leave."""

import math

import numpy as np

from ssl_core.odds import logit, probability
from ssl_core.units import to_seconds
from ssl_fusion.filters.state import VELOCITY, State
from ssl_fusion.tracks.track import Role, Track

STAY = 150.0  # s for which a person or a face stays in one place, as the mean
SOUND_STAY = 8.0  # the same for anything else
SURE = 0.998  # the most that is ever believed, so that anyone who leaves is soon missed
WALKING_PACE = 0.2  # m/s
STROLLING_PACE = 0.12  # m/s: enough to get somewhere else. An array hears only the part across its line of sight.
PACE_MEMORY = 0.8  # s
SETTLING = 0.8  # s unmeasured, after which someone who was not walking is taken to rest
FIDGET = 0.03  # m/√s: how the place of someone at rest spreads
RISING_SPEED = 0.15  # m/s: standard deviation of their speed when they are found again
MOVING_ON = 20.0  # s after which someone at rest walks a little way, as the mean
RESTLESS = 0.2  # m²/s: the square of their last pace over this is a further rate of doing so
WANDER = 0.3  # m/s at which they then get away
FARTHEST_WANDER = 1.0  # m
LINGERING, PASSING = 10.0, 2.5  # mean s for which they then stay near, and for which someone last seen walking does


def existence_after(track: Track, seconds: float) -> float:
    """P ← P exp(−T / stay)"""
    stay = STAY if track.id or (track.sighting and track.exists > 0) else SOUND_STAY
    return logit(min(probability(track.exists), SURE) * math.exp(-seconds / stay))


def note_pace(track: Track, seconds: float) -> Track:
    """For a track that was just measured, `seconds` after the last time."""
    share = 1 - math.exp(-min(seconds, PACE_MEMORY) / PACE_MEMORY)
    (x, y), (vx, vy, _) = track.pace, track.state.velocity.tolist()
    pace = x + share * (vx - x), y + share * (vy - y)
    walked_at = track.stamp if math.hypot(*pace) > STROLLING_PACE else track.walked_at
    return track.but(pace=pace, walked_at=walked_at, resting=False)


def is_still(track: Track) -> bool:
    return math.hypot(*track.pace) < WALKING_PACE


def rests(track: Track) -> bool:
    """A walker coasts on, and is soon lost. Whoever stood or sat is remembered in that place."""
    return track.resting or track.role is Role.PICTURE or (track.idle > SETTLING and is_still(track))


def at_rest(track: Track, seconds: float) -> State:
    if track.resting:
        mean, covariance = track.state.mean, track.state.covariance.copy()
    else:
        mean, covariance = track.measured.mean.copy(), track.state.covariance.copy()
        mean[VELOCITY] = covariance[VELOCITY] = covariance[:, VELOCITY] = 0
        covariance[VELOCITY, VELOCITY] = np.diag([RISING_SPEED, RISING_SPEED, RISING_SPEED / 4]) ** 2
    for axis in (0, 1):
        covariance[axis, axis] += FIDGET**2 * seconds
    return State(mean, covariance)


def whereabouts(track: Track) -> tuple[float, float]:
    """The chances that someone unwatched is where they were, and that they have walked but are within `reach`."""
    leaving = 1 / MOVING_ON + math.hypot(*track.pace) ** 2 / RESTLESS
    stayed = probability(track.exists) * math.exp(-leaving * track.idle) * (track.role is Role.PERSON)
    return stayed, (1 - stayed) * math.exp(-track.idle / (LINGERING if track.resting else PASSING))


def reach(track: Track) -> float:
    """Metres that they may have walked. Stray sounds may keep a face's track up, so only sightings count for it."""
    return min(WANDER * (to_seconds(track.stamp - track.seen_at) if track.sighting else track.idle), FARTHEST_WANDER)
