"""What the audio stage's speech detector says of a track's sources tells a voice from another sound."""

from ssl_core.odds import logit, probability
from ssl_core.units import to_seconds
from ssl_fusion.filters.observations.observation import SoundObservation
from ssl_fusion.track import NO_EVIDENCE, PROOF, Track, weighed

VERDICT_WEIGHT, MOST_REPEATS = 0.8, 4.2  # verdicts are not independent: what one counts for, and all that are like it
SPEECH_LIMIT = 5.0  # log odds against speech; one verdict gives at most half
LAPSE, LAPSED = 2.0, -1.5  # log odds for each second, and where they end
TURN_GAP = 1.5  # s of silence that end a turn


def affinity(track: Track, source: SoundObservation) -> float:
    """Speech from beside a radio is someone's, and must start a track of its own. A person may make any sound."""
    return 1.0 if track.confirmed else min(2 * (1 - source.speech * probability(-track.speech)), 1)


def odds_after(track: Track, seconds: float) -> float:
    """Short of proof, what spoke for a voice lapses, more slowly after a long turn. So a bark is soon nobody."""
    rate = LAPSE / max(to_seconds(track.spoke_at - track.turn_began) / TURN_GAP, 1)
    return max(track.speech - rate * seconds, LAPSED) if LAPSED < track.speech < PROOF else track.speech


def weigh(track: Track, source: SoundObservation) -> Track:
    before = 0.0 if track.speech == NO_EVIDENCE else track.speech
    verdict = logit(source.speech)
    evidence = min(VERDICT_WEIGHT * max(verdict, -SPEECH_LIMIT / 2), max(MOST_REPEATS * verdict - before, 0))
    track = track.but(speech=weighed(before, evidence, -SPEECH_LIMIT))
    if source.speech <= 0.5 or track.sounding < 0.5:
        return track
    began = track.stamp if to_seconds(track.stamp - track.spoke_at) > TURN_GAP else track.turn_began
    return track.but(spoke_at=track.stamp, turn_began=began)
