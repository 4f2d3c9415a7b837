"""Who may have the floor."""

from ssl_core.units import to_seconds
from ssl_fusion.identity.naming import Keyed
from ssl_fusion.track import Track

LONGEST_TURN = 8.0  # s without a pause, after which a voice may be a television's


def contenders(people: list[Track], hold: float) -> dict[Keyed, float]:
    """Those who speak now, each with their loudness."""
    talking = [track for track in people if track.is_speaking(hold)]
    return {track: track.loudness for track in talking if not any(_gives_way(track, other) for other in talking)}


def _gives_way(track: Track, other: Track) -> bool:
    """Someone in view comes before a voice without a face, and before one that goes on and on."""
    endless = to_seconds(track.stamp - track.turn_began) > LONGEST_TURN
    return other.seen and (not track.sighting or (endless and other.turn_began > track.turn_began))
