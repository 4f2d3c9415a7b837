"""When a sensor's yaw or latency is set anew, what it has told so far was wrong, and so may be what came of that."""

from ssl_core.measurements import AudioBlock, Measurement
from ssl_core.units import SECOND
from ssl_fusion.tracks.track import NO_EVIDENCE, Role, Track

RETIMED = SECOND // 25  # a smaller change in a camera's latency moves no face by much
MISPLACED = SECOND // 5  # and a larger one moves faces from one voice to another


def setting_of(measurement: Measurement) -> int:
    return measurement.setting if isinstance(measurement, AudioBlock) else measurement.correction


def forget(tracks: list[Track], measurement: Measurement, before: int) -> list[Track]:
    """`before` is the setting of that sensor's last measurement."""
    if not (change := abs(setting_of(measurement) - before)):
        return tracks
    if isinstance(measurement, AudioBlock):
        return [_unless_alive(track) for track in tracks if track.sighting]
    if change > RETIMED:  # the camera's own turning made every face seem to move
        tracks = [track.but(alive=NO_EVIDENCE, trails={}) for track in tracks]
    return [_unless_alive(track) if track.sighting and change > MISPLACED else track for track in tracks]


def _unless_alive(track: Track) -> Track:
    """A voice may have gone to a poster. A face that does speak is a person again at its next word."""
    if track.alive > 0:
        return track
    return track.but(speech=NO_EVIDENCE, speech_record=0.0, sources={}, role=Role.CANDIDATE, id=0)
