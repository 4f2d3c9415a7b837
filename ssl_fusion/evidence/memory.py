"""Time passes unobserved: whoever stood or sat is remembered in that place, and a walker goes on and is soon lost."""

import math

import numpy as np

from ssl_core.odds import logit, probability
from ssl_core.units import to_seconds
from ssl_fusion.filters.motion import Walking
from ssl_fusion.filters.state import POSITION, VELOCITY, State
from ssl_fusion.track import Role, Track

STAY, SOUND_STAY = 150.0, 8.0  # mean s for which a person or a face stays in one place, and anything else
PASSING = 2.0  # the same for someone who walks
SURE = 0.998  # the most that is ever believed, so that anyone who leaves is soon missed
STROLL, WALKING_PACE = 0.12, 0.22  # m/s
SETTLING = 0.8  # s over which the pace is averaged, and for which the filter coasts
SLACK, FIDGET = 0.2, 0.03  # m and m/√s: how far someone at rest is from where they were
SWERVE = 0.8  # share of the way that a walker goes unseen, by which they may be elsewhere
MOVING_ON, LINGERING = 20.0, 10.0  # mean s after which someone at rest walks a little way, and then stays near
WANDER, WANDER_TIME = 0.3, 3.0  # m/s at which they get away, and for how long


def existence_after(track: Track, seconds: float) -> float:
    """P ← P exp(−T / stay)"""
    stay = STAY if track.confirmed or (track.sighting and track.exists > 0) else SOUND_STAY
    stay = PASSING if not track.sighting and walking_speed(track) else stay
    return logit(min(probability(track.exists), SURE) * math.exp(-seconds / stay))


def note_pace(track: Track, seconds: float) -> Track:
    """For a track that was just measured, `seconds` after the last time."""
    share = 1 - math.exp(-min(seconds / SETTLING, 1))
    (x, y), (vx, vy, _) = track.pace, track.state.velocity.tolist()
    pace = x + share * (vx - x), y + share * (vy - y)
    top_pace = max(track.top_pace * math.exp(-seconds / WANDER_TIME), speed := math.hypot(*pace))
    return track.but(pace=pace, top_pace=top_pace, walked_at=track.stamp if speed > STROLL else track.walked_at)


def is_remembered(track: Track) -> bool:
    return track.idle > SETTLING or track.role is Role.PICTURE


def remembered(track: Track) -> State:
    """From the last measured state. The filter's own noise allows for a sudden start, and would soon lose anyone."""
    speed, seconds = math.hypot(*track.pace), track.idle
    velocity = np.array([*track.pace, 0]) * (speed > WALKING_PACE)
    mean, covariance = track.measured.mean.copy(), track.measured.covariance.copy()
    kept = math.exp(-seconds / Walking.FADE)
    mean[POSITION], mean[VELOCITY] = mean[POSITION] + Walking.FADE * (1 - kept) * velocity, kept * velocity
    spread = FIDGET**2 * seconds + (SWERVE * seconds * walking_speed(track)) ** 2 + SLACK**2 * (seconds > SETTLING)
    covariance[0, 0] += spread
    covariance[1, 1] += spread
    return State(mean, covariance)


def wandering_variance(blind_for: float) -> float:
    """m² along each level axis, for the chance that someone has set off while no sensor reported at all."""
    seconds = min(blind_for, WANDER_TIME) * (blind_for > SETTLING)
    return (1 - math.exp(-seconds / MOVING_ON)) * (WANDER * seconds) ** 2 / 2


def walking_speed(track: Track) -> float:
    """0 for someone at rest. A voice that has just walked may well walk on in silence."""
    speed = math.hypot(*track.pace) if track.sighting else track.top_pace
    return speed * (speed > WALKING_PACE)


def whereabouts(track: Track, speed: float) -> tuple[float, float]:
    """The chances that someone unwatched is where they are remembered, and that they are within `reach` of there."""
    stayed = (
        probability(track.exists)
        * math.exp(-track.idle / (PASSING if speed else MOVING_ON))
        * (track.role is Role.PERSON)
    )
    return stayed, (1 - stayed) * math.exp(-track.idle / (2 * PASSING if speed and track.sighting else LINGERING))


def reach(track: Track, speed: float) -> float:
    """Metres that they may have walked. Stray sounds may keep a face's track up, so only sightings count for it."""
    seconds = to_seconds(track.stamp - track.seen_at) if track.sighting else track.idle
    return max(WANDER, speed) * min(seconds, WANDER_TIME)
