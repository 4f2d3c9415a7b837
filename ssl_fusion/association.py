"""Which track an observation belongs to: global nearest neighbour, on log likelihood with priors."""

import numpy as np
from scipy.optimize import linear_sum_assignment

from ssl_core.estimates import Status
from ssl_core.settings import TrackSettings
from ssl_core.units import to_stamp
from ssl_fusion.iekf import Update
from ssl_fusion.life import FOREGROUND
from ssl_fusion.observation import Voice
from ssl_fusion.sighting import Sighting
from ssl_fusion.track import SEEN_HOLD, Track

IN_GATE = 50.0  # log odds for a known track over a new one: inside a gate, the known one always wins
PER_DIMENSION = 2.0  # more of them, since a likelihood falls with every number measured
ESTABLISHED_ODDS = 2.0  # these are log odds too
TALKING_ODDS = 1.5
STRENGTH_ODDS = 3.0
PAUSE = to_stamp(0.35)  # after which only a clear, well-fitting source wakes a track
CLEAR_STRENGTH = 0.2
WAKING_GATE = 3.0  # d²
BIRTH_LEVEL = 0.1  # of the evidence that confirms a voice: a weaker source starts no track
SHADOW = 0.5  # log odds

Scores = dict[tuple[int, int], float]  # positive log odds, by the index of track and observation


def may_take(track: Track, observation: Voice | Sighting, settings: TrackSettings) -> bool:
    """One rough bearing would tie a voice to any poster near it.

    So a voice and a face that are new to each other gather evidence apart, and are then merged.
    """
    if settings.confirm_at_once:
        return True
    if isinstance(observation, Voice):
        if track.voices and not track.sightings and observation.sensor not in track.voices:
            return observation.strength >= CLEAR_STRENGTH  # a second bearing fixes the range, so no echo will do
        return bool(track.id) or not track.sightings
    # A face in the background has not just walked there.
    in_place = track.stamp - track.seen_at < SEEN_HOLD or observation.covers(track.measured.position)
    return bool(track.sightings) and (in_place or not observation.foreground < FOREGROUND)


def log_odds(track: Track, observation: Voice | Sighting, update: Update, settings: TrackSettings) -> float:
    """For the observation coming from this track, against its being new or false."""
    dimension = len(observation.value)
    odds = IN_GATE + PER_DIMENSION * dimension + update.log_likelihood
    odds += ESTABLISHED_ODDS * (track.status is not Status.TENTATIVE)
    if isinstance(observation, Sighting) or settings.confirm_at_once:
        return odds
    if track.stamp - (track.spoke_at if track.id else track.heard_at) < PAUSE:
        odds += TALKING_ODDS * min(track.evidence(track.stamp) / settings.voice_evidence, 1)
    elif track.id and (observation.strength < CLEAR_STRENGTH or update.distance > max(WAKING_GATE, dimension)):
        return 0.0  # stray echoes of another talker must not drag a silent person about
    return odds + STRENGTH_ODDS * observation.strength


def is_new(observation: Voice | Sighting, in_a_gate: bool, tracks: list[Track], settings: TrackSettings) -> bool:
    """Whether an observation that no track took should start one."""
    if isinstance(observation, Voice):  # a second source inside a gate is the rest of the same voice
        return not in_a_gate and observation.strength >= BIRTH_LEVEL * settings.voice_evidence
    return not any(
        observation.covers(track.state.position) or (track.id and observation.is_on_body(track.state.position))
        for track in tracks
        if track.status is not Status.SCENERY and track.stamp - track.seen_at < SEEN_HOLD
    )


def shadow(scores: Scores) -> Scores:
    """Leaves each sound source to the tracks that suit it about best.

    A voice often gives a second source beside its first. One to one, that would go to a neighbour.
    """
    best: dict[int, float] = {}
    for (_, observation), score in scores.items():
        best[observation] = max(best.get(observation, 0), score)
    return {pair: score for pair, score in scores.items() if score >= best[pair[1]] - SHADOW}


def assign(scores: Scores) -> list[tuple[int, int]]:
    """The one-to-one (track, observation) pairs with the largest sum of scores."""
    if len({track for track, _ in scores}) == len({observation for _, observation in scores}) == len(scores):
        return list(scores)  # nothing is contested
    table = np.zeros([max(indices) + 1 for indices in zip(*scores, strict=True)])
    for pair, score in scores.items():
        table[pair] = score
    rows, columns = linear_sum_assignment(table, maximize=True)
    return [pair for pair in zip(rows.tolist(), columns.tolist(), strict=True) if pair in scores]
