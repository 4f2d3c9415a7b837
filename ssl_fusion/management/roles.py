"""The thresholds on a track's probabilities: when it is published, as what, and when it ends."""

from ssl_core.config.settings import TrackSettings
from ssl_core.odds import logit, probability
from ssl_core.units import to_seconds
from ssl_fusion.track import Role, Track

CONFIRM = 0.9  # the probability at which a track is first published
KEEP = 0.5  # and below which it no longer is
END = 0.01
SHORTEST_WORD = 0.1  # s; a click is over sooner
WATCHED = 2.0  # s after which a face that keeps still is taken for a picture
LOST_FOR = 10.0  # s for which the id of someone who is no longer published waits for them
STOPPED = 0.15  # s
SOUND_SHOWN = 1.5  # s after it was last heard


def review(track: Track, settings: TrackSettings) -> Track:
    role = role_of(track, settings)
    if role is track.role:
        return track
    lost_at = track.stamp if track.role is Role.PERSON else track.lost_at
    return track.but(role=role, lost_at=lost_at, confirmed=track.confirmed or role is Role.PERSON)


def role_of(track: Track, settings: TrackSettings) -> Role:
    if settings.confirm_at_once or _is_person(track, settings):
        return Role.PERSON
    if track.sighting:
        watched = to_seconds(track.seen_at - track.born) > WATCHED
        return Role.PICTURE if watched and track.human < KEEP else Role.CANDIDATE
    return Role.SOUND if _is_sound(track, settings) else Role.CANDIDATE


def has_ended(track: Track, settings: TrackSettings) -> bool:
    if settings.confirm_at_once:
        return False
    if track.idle > (settings.face_timeout if track.sighting else settings.voice_timeout):
        return True
    if track.role is Role.PERSON or to_seconds(track.stamp - track.lost_at) < LOST_FOR:
        return False
    return probability(track.exists) < (KEEP if track.confirmed else END) or track.drift > settings.lost_sigma


def _is_person(track: Track, settings: TrackSettings) -> bool:
    needed = KEEP if track.role is Role.PERSON else CONFIRM
    if probability(track.exists) * track.human <= needed or track.drift > settings.lost_sigma:
        return False
    spoken = track.loudness >= settings.voice_evidence and to_seconds(track.heard_at - track.born) >= SHORTEST_WORD
    return track.confirmed or track.alive > 0 or spoken


def _is_sound(track: Track, settings: TrackSettings) -> bool:
    """A knock is over before the speech detector is sure. It is published once it has stopped without a word."""
    shown = track.role is Role.SOUND
    if track.idle > SOUND_SHOWN or track.speech >= (0 if shown or track.idle > STOPPED else -logit(CONFIRM)):
        return False
    exists = probability(track.exists)
    shown = shown or (exists > CONFIRM and track.summed_strength >= settings.voice_evidence)
    return shown and exists * probability(track.direct) > KEEP
