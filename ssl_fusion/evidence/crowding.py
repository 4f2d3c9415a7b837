"""Two people are not in one place. If a talker has walked up to a remembered voice's, its owner has probably left."""

from ssl_fusion.evidence import memory
from ssl_fusion.evidence.echo import azimuth_between
from ssl_fusion.track import Role, Track

CROWDED = 0.3  # rad
CROWDING_RATE = 3.0  # log odds for each second: a passer-by does not last long enough


def weigh(track: Track, heard: list[Track], seconds: float) -> Track:
    """For a track that is not among those `heard` in a block of so many seconds."""
    if track.role is not Role.PERSON or track.sighting or not memory.is_remembered(track):
        return track
    walkers = (one for one in heard if one.role is Role.PERSON and one.walked_at > track.measured_at)
    crowded = any(azimuth_between(walker, track) < CROWDED for walker in walkers)
    return track.but(exists=track.exists - CROWDING_RATE * seconds) if crowded else track
