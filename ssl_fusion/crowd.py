"""Everyone tracked at one moment, and the step from one measurement to the next."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from ssl_core.estimates import Estimates, Status
from ssl_core.measurements import AudioBlock, Measurement
from ssl_core.rig import Room
from ssl_core.settings import Settings
from ssl_core.units import to_seconds
from ssl_fusion import life
from ssl_fusion.association import assign, log_odds, may_take, shadow
from ssl_fusion.filter import Filter
from ssl_fusion.merging import merge_duplicates
from ssl_fusion.sighting import Sighting
from ssl_fusion.state import State
from ssl_fusion.track import NEVER, SEEN_HOLD, Track, fade
from ssl_fusion.voice import Voice

BIRTH_LEVEL = 0.1  # of the evidence that confirms a voice: a weaker source starts no track


@dataclass(frozen=True)
class Crowd:
    stamp: int = NEVER
    tracks: tuple[Track, ...] = ()  # oldest first
    last_key: int = 0
    last_id: int = 0
    speaker_id: int = 0
    din: float = 0.0  # the fading sum of every source's strength


class Stepper:
    """Applies measurements, in the order of their stamps, one sensor at a time."""

    def __init__(self, settings: Settings, room: Room | None) -> None:
        self._settings = settings
        self._rules = settings.tracks
        self._filter = Filter(settings, room)

    def step(self, crowd: Crowd, measurement: Measurement) -> tuple[Crowd, list[float | None]]:
        """The next crowd, and for each observation its d² per dimension, or None if no track took it."""
        stamp, tracks = measurement.stamp, self._predict(crowd, measurement.stamp)
        din = fade(crowd.din, stamp - crowd.stamp)
        observations: Sequence[Voice | Sighting]
        if isinstance(measurement, AudioBlock):
            observations = [Voice(measurement, source, self._settings) for source in measurement.sources]
            din += sum(source.strength for source in measurement.sources)
        else:
            observations = [Sighting(measurement, face, self._settings) for face in measurement.faces]
        if not observations:
            return replace(crowd, stamp=stamp, tracks=tuple(tracks), din=din), []

        fits, unexplained = self._associate(tracks, observations, din)
        last_key, last_id = crowd.last_key, crowd.last_id
        for observation in unexplained:
            if len(tracks) < self._rules.limit and (state := self._filter.start(observation)):
                last_key += 1
                newborn = Track(last_key, state, stamp, stamp, observation.origin, state)
                tracks.append(self._record(newborn, state, observation, din))
        tracks = _note_company(tracks, measurement.sensor)
        tracks = merge_duplicates([life.review(track, din, self._rules) for track in tracks])
        for index, track in enumerate(tracks):
            if track.status is Status.CONFIRMED and not track.id:
                last_id += 1
                tracks[index] = replace(track, id=last_id)
        return Crowd(stamp, tuple(tracks), last_key, last_id, self._speaker(tracks, crowd.speaker_id), din), fits

    def estimates(self, crowd: Crowd, stamp: int) -> Estimates:
        tracks = self._predict(crowd, stamp)
        published = [track for track in tracks if track.id and not life.is_lost(track, self._rules)]
        speaker_id = self._speaker(published, crowd.speaker_id)
        return Estimates(
            stamp,
            tuple(track.estimate(self._rules.speaking_hold) for track in published),
            tuple(track.estimate(self._rules.speaking_hold) for track in tracks if track not in published),
            speaker_id if any(track.id == speaker_id for track in published) else 0,
        )

    def _predict(self, crowd: Crowd, stamp: int) -> list[Track]:
        seconds, tracks = to_seconds(stamp - crowd.stamp), []
        for track in crowd.tracks:
            if not life.has_ended(track, stamp, self._rules):
                still = track.status is Status.SCENERY or seconds <= 0
                state = track.state if still else self._filter.predict(track.state, seconds, track.viewpoint)
                tracks.append(replace(track, state=state, stamp=stamp))
        return tracks

    def _associate(
        self, tracks: list[Track], observations: Sequence[Voice | Sighting], din: float
    ) -> tuple[list[float | None], list[Voice | Sighting]]:
        """Updates `tracks` in place. Gives each observation's fit, and those that should start a track."""
        updates, scores = {}, np.zeros((len(tracks), len(observations)))
        for (row, track), (column, observation) in product(enumerate(tracks), enumerate(observations)):
            if may_take(track, observation, self._rules) and (
                update := self._filter.update(track.state, track.viewpoint, observation)
            ):
                updates[row, column] = update
                scores[row, column] = log_odds(track, observation, update, self._rules)
        fits: list[float | None] = [None] * len(observations)
        for row, column in assign(shadow(scores) if isinstance(observations[0], Voice) else scores):
            tracks[row] = self._record(tracks[row], updates[row, column].state, observations[column], din)
            fits[column] = updates[row, column].distance / len(observations[column].value)

        def starts_track(column: int) -> bool:
            observation = observations[column]
            if isinstance(observation, Sighting):
                # A face where another was just seen is that one, badly measured.
                in_sight = (t for t in tracks if t.status is not Status.SCENERY and t.stamp - t.seen_at < SEEN_HOLD)
                return fits[column] is None and not any(observation.covers(t.state.position) for t in in_sight)
            # A second source inside a track's gate is the rest of the same voice.
            return not scores[:, column].any() and observation.strength >= BIRTH_LEVEL * self._rules.voice_evidence

        return fits, [observation for column, observation in enumerate(observations) if starts_track(column)]

    def _record(self, track: Track, state: State, observation: Voice | Sighting, din: float) -> Track:
        if isinstance(observation, Sighting):
            return track.after_seeing(state, observation)
        return track.after_hearing(state, observation, life.speech_evidence(din, self._rules))

    def _speaker(self, tracks: list[Track], current: int) -> int:
        """Whoever has the floor keeps it until they fall silent."""
        talking = [track for track in tracks if track.id and track.is_speaking(self._rules.speaking_hold)]
        if not talking or any(track.id == current for track in talking):
            return current
        return max(talking, key=lambda track: track.evidence(track.stamp)).id


def _note_company(tracks: list[Track], camera: str) -> list[Track]:
    present = frozenset(track.key for track in tracks if track.seen_at == track.stamp and track.last_camera == camera)
    alive = {track.key for track in tracks}
    return [replace(t, others=(t.others | present) & alive) if t.key in present else t for t in tracks]
