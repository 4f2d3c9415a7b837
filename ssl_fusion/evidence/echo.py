"""An echo or a side lobe is weak, mostly lies near its source, and is heard when that source is at its strongest.

A track keeps log odds against being the echo of each other track that has been about as loud. The lowest counts.
"""

import math
from collections.abc import Mapping

from ssl_core.odds import clamp, logit
from ssl_fusion.identity.naming import Key
from ssl_fusion.track import LOUDNESS_MEMORY, Track

OWN_PRIOR = 0.4  # share of the sources that appear beside a louder one and are not its echo
RIVAL_LOUDNESS = 0.6  # of a track's own, above which another could be its source
EVEN_STRENGTH = 0.09  # which echoes and second talkers have equally often
STRENGTH_SLOPE = 0.45  # log odds for each unit of log strength
LEAD_SLOPE = 0.3  # the same for its strength over the rival's
IN_STEP = 0.7  # log odds for an echo when both have twice their recent strength, since two talkers mask each other
MOST_SWELL = 3.0  # times that strength
SIDE_LOBE = 2.5  # log odds for a side lobe, right beside the rival
SIDE_LOBE_WIDTH = 0.47  # rad at which those have fallen by e
ECHO_OF_SILENCE = 0.1  # how much less often than a source of its own a clear echo comes with no rival at all
CLEAR_STRENGTH = 0.4
LIMIT = 10.0  # log odds
ANYONE = None  # the key that stands for a source that has no track


def weigh(track: Track, tracks: list[Track], strengths: Mapping[Key, float], block: float) -> Track:
    """For a track that was just heard. `strengths` are of what each track took from this `block` of seconds, by key."""
    if (
        track.confirmed and track.sighting
    ):  # an echo has no face, and a silent person does take a neighbour's side lobes
        return track
    own = strengths[track.key]
    alone = -min(own / CLEAR_STRENGTH, 1) * math.log(ECHO_OF_SILENCE)
    independence: dict[Key | None, float] = {ANYONE: min(track.independence.get(ANYONE, 0) + alone, LIMIT)}
    for other in tracks:
        rival = _is_rival(other, track)
        if other.key == track.key or not (rival or other.key in track.independence):
            continue
        evidence = _beside(track, other, strengths, block) if rival else alone
        independence[other.key] = clamp(
            track.independence.get(other.key, track.direct + logit(OWN_PRIOR)) + evidence, LIMIT
        )
    return track.but(independence=independence, direct=min(independence.values()))


def _beside(track: Track, rival: Track, strengths: Mapping[Key, float], block: float) -> float:
    """The log likelihood ratio of a source of its own over an echo, for one block in which a rival is sounding."""
    own, other = strengths[track.key], strengths.get(rival.key, 0)
    own_swell, other_swell = (
        min(strength / (one.loudness * block / LOUDNESS_MEMORY), MOST_SWELL) - 1
        for strength, one in ((own, track), (other, rival))
    )
    return (
        STRENGTH_SLOPE * math.log(own / EVEN_STRENGTH)
        + LEAD_SLOPE * math.log((own + EVEN_STRENGTH) / (other + EVEN_STRENGTH))
        - IN_STEP * max(own_swell, 0) * max(other_swell, -0.5)
        - SIDE_LOBE * math.exp(-((azimuth_between(track, rival) / SIDE_LOBE_WIDTH) ** 2))
    )


def _is_rival(other: Track, track: Track) -> bool:
    """Speech is no echo of what is not speech."""
    unlike = track.speech > 0 > other.speech
    return other.loudness > RIVAL_LOUDNESS * track.loudness and other.exists > 0 and other.sounding > 0.5 and not unlike


def azimuth_between(track: Track, other: Track) -> float:
    """From 0 to π, as seen from where `track` was last measured."""
    (x, y, _), (other_x, other_y, _) = ((one.state.position - track.viewpoint).tolist() for one in (track, other))
    return abs(math.atan2(x * other_y - y * other_x, x * other_x + y * other_y))
