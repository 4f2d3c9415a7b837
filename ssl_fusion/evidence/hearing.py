"""A source that fits, or the lack of one, says whether a track makes sound and whether it exists.

A track is sounding or silent, as a Markov chain. With a the chance of sounding and Λ from the association:

    L = 1 − P_D + P_D Λ        odds of existing ← odds · (1 − a + a L)        a ← a L / (1 − a + a L)

So silence tells only against a track that was expected to be heard, and a stray echo does not wake a silent one.
"""

import math

from ssl_fusion.track import Track

DETECTION = 0.55  # P_D: share of blocks in which a sounding source is found
SPURT = 1.5  # s: mean length of a stretch of sound
SILENCE = 4.0  # s: mean length of the gap to the next


def sounding_after(track: Track, seconds: float) -> float:
    usual = SPURT / (SPURT + SILENCE)
    return usual + (track.sounding - usual) * math.exp(-seconds / SPURT - seconds / SILENCE)


def weigh(track: Track, likelihood_ratio: float) -> Track:
    if_sounding = track.sounding * (1 - DETECTION + DETECTION * likelihood_ratio)
    either = 1 - track.sounding + if_sounding
    gain = math.log(either)
    if track.confirmed or track.sighting:  # people may sit silent for good, so only a source of their own says anything
        gain = max(gain, 0) * (track.heard_at == track.stamp)
    return track.but(exists=track.exists + gain, sounding=if_sounding / either)
