"""An array's yaw or latency is set anew. Nobody is dropped, and a voice without a face turns with the array.

After a leap, voices may have gone to posters or to empty places. Whoever was a person by such a voice alone stays
one if they go on speaking or move, and keeps their id in any case.
"""

import math

import numpy as np

from ssl_core.geometry.pose import yaw_matrix
from ssl_core.units import Array
from ssl_fusion.evidence.speech import SPEECH_LIMIT
from ssl_fusion.filters.state import POSITION, VELOCITY, State
from ssl_fusion.track import Track

YAW_LEAP, LATENCY_LEAP = math.radians(6), 0.15  # s


def realign(track: Track, array: str, yaw: float, latency: float) -> Track:
    """By the changes in both."""
    if track.sources.keys() != {array}:
        return track
    if abs(latency) > LATENCY_LEAP or (track.sighting and abs(yaw) > YAW_LEAP):
        return track.but(speech=min(track.speech, SPEECH_LIMIT), turn_began=track.stamp)
    if track.sighting:
        return track
    state, measured = (_turned(one, track.viewpoint, yaw_matrix(yaw)) for one in (track.state, track.measured))
    return track.but(state=state, measured=measured)


def _turned(state: State, origin: Array, rotation: Array) -> State:
    turn = np.eye(len(state.mean))
    turn[POSITION, POSITION] = turn[VELOCITY, VELOCITY] = rotation
    mean = turn @ state.mean
    mean[POSITION] += origin - rotation @ origin
    return State(mean, turn @ state.covariance @ turn.T)
