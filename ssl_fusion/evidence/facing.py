"""Whether a track's face is turned to a camera: a running mean of each camera's verdicts."""

import math

from ssl_core.units import SECOND, to_seconds
from ssl_fusion.evidence.sight import is_unfound
from ssl_fusion.filters.observations.sighting import Sighting
from ssl_fusion.track import SEEN_HOLD, Track

MEMORY = 0.3  # s
FRESH = SECOND  # for which a verdict holds


def weigh(track: Track, sighting: Sighting) -> Track:
    if math.isnan(sighting.facing):
        return track
    judged_at, before = track.facing.get(sighting.sensor, (track.stamp, sighting.facing))
    kept = math.exp(-to_seconds(track.stamp - judged_at) / MEMORY)
    return track.but(
        facing=track.facing | {sighting.sensor: (track.stamp, kept * before + (1 - kept) * sighting.facing)}
    )


def facing_of(track: Track) -> float:
    """NaN for someone out of view. Whoever is in view and shows no face is turned away."""
    unfound = is_unfound(track) and track.stamp - track.sought_at < SEEN_HOLD
    fresh = [chance for judged_at, chance in track.facing.values() if track.seen and track.stamp - judged_at < FRESH]
    return max(fresh, default=0.0 if unfound else math.nan)
