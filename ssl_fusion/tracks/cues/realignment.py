"""When a sensor's yaw or latency is set anew, what it has told so far was wrong, and so may be what came of that."""

from typing import NamedTuple

import numpy as np

from ssl_core.measurements import AudioBlock, Measurement
from ssl_core.pose import yaw_matrix
from ssl_core.units import SECOND, Array, to_stamp
from ssl_fusion.alignment.posterior import IN_ORDER
from ssl_fusion.filters.state import POSITION, VELOCITY, State
from ssl_fusion.tracks.track import NO_EVIDENCE, Role, Track

RETIMED = SECOND // 25  # a smaller change in a camera's latency moves no face by much
MISPLACED = SECOND // 5  # and a larger one moves faces from one voice to another
TURNED, REDATED = IN_ORDER[0], to_stamp(IN_ORDER[1])  # the changes in an array's yaw and latency that are leaps


class Corrections(NamedTuple):
    """Those that a measurement was made with."""

    latency: int
    yaw: float

    @staticmethod
    def of(measurement: Measurement) -> "Corrections":
        return Corrections(measurement.correction, measurement.yaw if isinstance(measurement, AudioBlock) else 0.0)


def realign(tracks: list[Track], measurement: Measurement, before: Corrections) -> list[Track]:
    """`before` are the corrections of that sensor's last measurement."""
    change = abs(measurement.correction - before.latency)
    if isinstance(measurement, AudioBlock):
        if change > REDATED:
            return [_unless_alive(track) for track in tracks if track.sighting]
        if abs(yaw := measurement.yaw - before.yaw) > TURNED:
            return [_turned(track, measurement.sensor, yaw_matrix(yaw)) for track in tracks]
    elif change > RETIMED:  # the camera's own turning made every face seem to move
        tracks = [track.but(alive=NO_EVIDENCE, trails={}) for track in tracks]
        return [_unless_alive(track) if track.sighting and change > MISPLACED else track for track in tracks]
    return tracks


def _turned(track: Track, array: str, rotation: Array) -> Track:
    """A voice that only this array has heard turns with it, and keeps its id."""
    if track.sighting:
        return _unless_alive(track)
    if track.sources.keys() != {array}:
        return track
    state, measured = (_about(track.sources[array].origin, rotation, one) for one in (track.state, track.measured))
    return track.but(state=state, measured=measured, sources={})


def _about(origin: Array, rotation: Array, state: State) -> State:
    turn = np.eye(len(state.mean))
    turn[POSITION, POSITION] = turn[VELOCITY, VELOCITY] = rotation
    mean = turn @ state.mean
    mean[POSITION] += origin - rotation @ origin
    return State(mean, turn @ state.covariance @ turn.T)


def _unless_alive(track: Track) -> Track:
    """A voice may have gone to a poster. A face that does speak is a person again at its next word."""
    if track.alive > 0:
        return track
    return track.but(speech=NO_EVIDENCE, speech_record=0.0, sources={}, role=Role.CANDIDATE, id=0)
