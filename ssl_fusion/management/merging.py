"""Joins tracks that are probably of the same person: the odds are a prior times the likelihood ratio."""

import math
from itertools import combinations

import numpy as np

from ssl_core.odds import TINY, logit, probability
from ssl_core.units import to_seconds
from ssl_fusion.association.similarity import SHARPEST_BEARING, same_place
from ssl_fusion.evidence import memory
from ssl_fusion.evidence.sight import FACE_SEARCH, is_faceless
from ssl_fusion.identity.naming import Key, joined
from ssl_fusion.track import Role, Track

MERGE = 0.9  # probability
DUPLICATE = 3.0  # prior odds that a new track doubles a given other
YOUTH = 1.0  # s in which those odds fall by e, as the two go on side by side
LASTING, LASTING_VOICES = 0.01, 0.5  # where they end; the second for two voices that are both being heard
LATE = 2.0  # s for which a new voice may still turn out to be a known one that has walked
UNWATCHED = 0.5  # s unmeasured
RETURNING = 1.5  # prior odds that a new person is a given one who has gone unwatched
FACELESS = 0.15  # share of talkers whose face a camera never finds


def merge_duplicates(tracks: list[Track], changed: set[Key]) -> list[Track]:
    """Takes and gives tracks oldest first. Only those whose keys are in `changed` can have become duplicates."""
    while True:
        pairs = [pair for pair in combinations(tracks, 2) if pair[0].key in changed or pair[1].key in changed]
        odds = [_log_odds(*pair, tracks) for pair in pairs]
        if max(odds, default=-math.inf) < logit(MERGE):
            return tracks
        older, younger = pairs[odds.index(max(odds))]
        tracks = [_merge(older, younger) if track is older else track for track in tracks if track is not younger]


def _log_odds(older: Track, younger: Track, tracks: list[Track]) -> float:
    if younger.key in older.others:
        return -math.inf
    for one, other in ((older, younger), (younger, older)):
        if other.sighting and is_faceless(one) and (other.seen or not one.sighting):
            return _among_faces(one, other, tracks)
    for one, other in ((older, younger), (younger, older)):
        if _may_have_become(one, other):
            return _found_again(one, other)
    return _duplicates(older, younger)


def _duplicates(older: Track, younger: Track) -> float:
    """Two faces, or two sound sources."""
    prior = DUPLICATE * math.exp(-to_seconds(younger.stamp - younger.born) / YOUTH)
    if older.sighting:
        if (older.human > MERGE) != (younger.human > MERGE):  # a still face beside someone's path is likely a poster
            return -math.inf
        prior += LASTING
    else:
        one, other = probability(older.speech), probability(younger.speech)
        prior += LASTING if max(older.idle, younger.idle) > UNWATCHED else LASTING_VOICES
        prior *= one * other + (1 - one) * (1 - other)
        if prior * SHARPEST_BEARING < MERGE / (1 - MERGE):  # settles most pairs without comparing them
            return -math.inf
    return math.log(prior) + same_place(older, younger)


def _among_faces(voice: Track, face: Track, tracks: list[Track]) -> float:
    """A voice between two faces waits until it is clearly nearer to one."""
    if (log_odds := _voice_and_face(voice, face)) < logit(MERGE):
        return log_odds
    rivals = [one for one in tracks if one.key in face.others and one is not face and one is not voice]
    return log_odds - math.log1p(sum(math.exp(_voice_and_face(voice, rival)) for rival in rivals))


def _voice_and_face(voice: Track, face: Track) -> float:
    """Until the voice's own face has had time to be found, one that was there before may well be a poster."""
    if voice.role is not Role.PERSON or not voice.sources or not (face.seen or face.confirmed):
        return -math.inf
    if not face.confirmed and voice.top_pace > memory.STROLL:  # a talker who walks past a picture is not that picture
        return -math.inf
    side_by_side = to_seconds(voice.heard_at - max(voice.born, face.born)) > LATE
    if side_by_side and face.confirmed and memory.is_remembered(voice):  # silence only makes a voice's place vaguer
        return -math.inf
    unfound = FACELESS + math.exp(-voice.missed_for / FACE_SEARCH) * (face.born < voice.born and not face.confirmed)
    prior, reach = (
        probability(face.exists) * face.human / unfound,
        0.0 if face.seen else memory.reach(face, memory.walking_speed(face)),
    )
    return math.log(prior + TINY) + same_place(face, voice, reach)


def _may_have_become(gone: Track, found: Track) -> bool:
    """A new person may be a known one, and a new face one that was seen until it came."""
    if gone.idle <= UNWATCHED:
        return False
    if found.confirmed:
        voices = not (gone.sighting or found.sighting) and gone.confirmed
        return voices and gone.born < found.born and to_seconds(found.stamp - found.born) < LATE
    if gone.confirmed and found.role is Role.PERSON:
        return True
    left = gone.confirmed or (gone.exists > 0 and gone.missed_for > UNWATCHED)
    return bool(gone.sighting and found.sighting) and left and found.exists > 0 and gone.seen_at < found.born


def _found_again(gone: Track, found: Track) -> float:
    """An id must be given now or never, so even odds will do."""
    speed = max(memory.walking_speed(gone), memory.walking_speed(found))
    stayed, walked = memory.whereabouts(gone, speed)
    here, nearby = math.exp(same_place(gone, found)), math.exp(same_place(gone, found, memory.reach(gone, speed)))
    return logit(MERGE) + math.log(RETURNING * (stayed * here + walked * nearby) + TINY)


def _merge(older: Track, younger: Track) -> Track:
    """The better state and the stronger evidence of each kind, under the older key."""
    pair = older, younger
    best = min(pair, key=_vagueness)
    heard = max(pair, key=lambda track: track.loudness)
    return best.but(
        key=older.key,
        history=joined(older.history, younger.history),
        exists=max(older.exists, younger.exists),
        speech=max(older.speech, younger.speech),
        direct=max(older.direct, younger.direct),
        alive=max(older.alive, younger.alive),
        role=Role.PERSON if Role.PERSON in (older.role, younger.role) else best.role,
        confirmed=older.confirmed or younger.confirmed,
        lost_at=max(older.lost_at, younger.lost_at),
        sources=older.sources | younger.sources,
        sounding=max(older.sounding, younger.sounding),
        heard_at=heard.heard_at,
        summed_strength=heard.summed_strength,
        independence=max(pair, key=lambda track: track.direct).independence,
        spoke_at=max(older.spoke_at, younger.spoke_at),
        sound_began=heard.sound_began,
        turn_began=heard.turn_began,
        cameras=older.cameras | younger.cameras,
        others=older.others | younger.others,
    )


def _vagueness(track: Track) -> tuple[bool, bool, bool, float]:
    return not track.seen, not track.sighting, track.idle > UNWATCHED, np.linalg.det(track.state.position_covariance)
