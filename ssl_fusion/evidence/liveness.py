"""A face is a person's, unless it is flat in a wall or lacks the small movements of a living head.

Each second of sightings counts for it if the face has a body or stirs, and a little against it if not. It stirs if it
differs from the background. Where the camera cannot tell that, it stirs if it fails a filter in which it cannot move.
"""

import math

from ssl_core.odds import TINY, logit
from ssl_fusion.evidence.sight import LONGEST_LOOK
from ssl_fusion.filters.iekf import iterated_update
from ssl_fusion.filters.observations.sighting import Sighting
from ssl_fusion.filters.state import SIZE, State, allow_any_face
from ssl_fusion.track import PROOF, Track, weighed

ALIVE_PRIOR = 0.3  # share of the faces that keep still and are people's
STIRRING, STILL = 8.0, -1.0  # log odds for each second
LEAST_FOREGROUND = 0.08
MOVED = 5.0  # d² in the filter for a picture
MOST_EVIDENCE = 1.3  # of one sighting, which may be of half a face
PICTURE_SCALE_SIGMA = 0.4  # of the log of a printed face's width


def weigh(track: Track, sighting: Sighting) -> Track:
    if track.as_picture is None:
        anywhere = allow_any_face(track.state, PICTURE_SCALE_SIGMA)
        return track.but(
            alive=logit(ALIVE_PRIOR), as_picture=State(anywhere.mean[:SIZE], anywhere.covariance[:SIZE, :SIZE])
        )
    if track.alive >= PROOF:
        return track
    still = iterated_update(track.as_picture, sighting.value, sighting.noise, sighting.expect, 1)
    if sighting.has_body:
        motion = math.inf
    elif math.isnan(sighting.foreground):
        motion = still.distance / MOVED if still else math.inf
    else:
        motion = float(sighting.foreground >= LEAST_FOREGROUND)
    seconds = min(track.unseen_for, LONGEST_LOOK)
    if sighting.flat:
        alive = weighed(track.alive, -STIRRING * seconds, -PROOF)
    else:
        evidence = min(STIRRING * motion * (seconds + TINY), MOST_EVIDENCE) if motion >= 1 else STILL * seconds
        alive = weighed(track.alive, evidence, min(logit(ALIVE_PRIOR), track.alive))
    return track.but(alive=alive, as_picture=still.state if still else track.as_picture)
