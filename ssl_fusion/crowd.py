"""Everyone tracked at one moment, and the step from one measurement to the next."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import product

from ssl_core.estimates import Estimates, Status
from ssl_core.measurements import AudioBlock, CameraFrame, Measurement
from ssl_core.rig import Room
from ssl_core.settings import Settings
from ssl_core.units import to_seconds
from ssl_fusion import life
from ssl_fusion.association import assign, is_new, log_odds, may_take, shadow
from ssl_fusion.bank import make_filter
from ssl_fusion.delays import Delays
from ssl_fusion.fix import Fix
from ssl_fusion.merging import merge_duplicates
from ssl_fusion.observation import Voice
from ssl_fusion.osls import gives_positions
from ssl_fusion.sighting import Sighting
from ssl_fusion.stepper import Outcome, choose_speaker
from ssl_fusion.track import NEVER, Track, fade


@dataclass(frozen=True)
class Crowd:
    stamp: int = NEVER
    tracks: tuple[Track, ...] = ()  # oldest first
    last_key: int = 0
    last_id: int = 0
    speaker_id: int = 0
    din: float = 0.0  # the fading sum of every source's strength


class KalmanStepper:
    """Applies measurements, in the order of their stamps, one sensor at a time."""

    def __init__(self, settings: Settings, room: Room | None) -> None:
        self._settings = settings
        self._rules = settings.tracks
        self._filter = make_filter(settings, room)
        self._observe = lru_cache(32)(self._observations)  # a late measurement has the later ones applied again

    def nobody(self, last_id: int) -> Crowd:
        return Crowd(last_id=last_id)

    def step(self, crowd: Crowd, measurement: Measurement) -> tuple[Crowd, Outcome]:
        stamp, tracks = measurement.stamp, self._predict(crowd, measurement.stamp)
        din = fade(crowd.din, stamp - crowd.stamp)
        observations = self._observe(measurement)
        if isinstance(measurement, AudioBlock):
            din += sum(source.strength for source in measurement.sources)
            if not observations:
                crowd = Crowd(stamp, tuple(tracks), crowd.last_key, crowd.last_id, crowd.speaker_id, din)
                return crowd, Outcome(len(measurement.sources), [])

        fits, unexplained = self._associate(tracks, observations)
        last_key, last_id = crowd.last_key, crowd.last_id
        for observation in unexplained:
            if len(tracks) < self._rules.limit and (state := self._filter.start(observation)):
                last_key += 1
                newborn = Track(last_key, state, stamp, stamp, observation.origin, state)
                tracks.append(newborn.after(observation, state))
        if isinstance(measurement, CameraFrame):
            tracks = _note_frame(tracks, measurement)
        tracks = merge_duplicates([life.review(track, tracks, din, self._rules) for track in tracks])
        for index, track in enumerate(tracks):
            if track.status is Status.CONFIRMED and not track.id:
                last_id += 1
                tracks[index] = track.but(id=last_id)
        outcome = Outcome(len(observations), fits, last_key - crowd.last_key)
        return Crowd(stamp, tuple(tracks), last_key, last_id, self._speaker(tracks, crowd.speaker_id), din), outcome

    def estimates(self, crowd: Crowd, stamp: int) -> Estimates:
        tracks = self._predict(crowd, stamp)
        published = [track for track in tracks if track.id and not life.is_lost(track, self._rules)]
        speaker_id = self._speaker(published, crowd.speaker_id)
        return Estimates(
            stamp,
            tuple(track.estimate(self._settings) for track in published),
            tuple(track.estimate(self._settings) for track in tracks if track not in published),
            speaker_id if any(track.id == speaker_id for track in published) else 0,
        )

    def _observations(self, measurement: Measurement) -> Sequence[Voice | Sighting]:
        if isinstance(measurement, CameraFrame):
            return [Sighting(measurement, face, self._settings) for face in measurement.faces]
        if self._settings.fusion.sound_as == "position" and gives_positions(measurement.microphones):
            return [fix for source in measurement.sources if (fix := Fix.of(measurement, source, self._settings))]
        return [Delays(measurement, source, self._settings) for source in measurement.sources]

    def _predict(self, crowd: Crowd, stamp: int) -> list[Track]:
        seconds, tracks = to_seconds(stamp - crowd.stamp), []
        for track in crowd.tracks:
            if not life.has_ended(track, stamp, self._rules):
                state = track.state
                if seconds > 0 and track.status is not Status.SCENERY:
                    state = self._filter.predict(state, seconds, track.viewpoint, track.surprise(stamp))
                tracks.append(track.but(state=state, stamp=stamp))
        return tracks

    def _associate(
        self, tracks: list[Track], observations: Sequence[Voice | Sighting]
    ) -> tuple[list[tuple[float, int]], list[Voice | Sighting]]:
        """Updates `tracks` in place. Gives each update's d² and dimension, and what should start a track."""
        updates, scores = {}, {}
        for (row, track), (column, observation) in product(enumerate(tracks), enumerate(observations)):
            if may_take(track, observation, self._rules) and (
                update := self._filter.update(track.state, track.viewpoint, observation)
            ):
                updates[row, column] = update
                if (score := log_odds(track, observation, update, self._rules)) > 0:
                    scores[row, column] = score
        fits = {}
        for row, column in assign(shadow(scores) if any(isinstance(one, Voice) for one in observations) else scores):
            update, observation = updates[row, column], observations[column]
            fits[column] = update.distance, len(observation.value)
            tracks[row] = (
                tracks[row].after_fit(update.distance / len(observation.value)).after(observation, update.state)
            )

        unexplained = [
            observation
            for column, observation in enumerate(observations)
            if column not in fits
            and is_new(observation, any(column == gated for _, gated in scores), tracks, self._rules)
        ]
        return list(fits.values()), unexplained

    def _speaker(self, tracks: list[Track], current: int) -> int:
        hold = self._rules.speaking_hold
        return choose_speaker(
            {one.id: one.evidence(one.stamp) for one in tracks if one.id and one.is_speaking(hold)}, current
        )


def _note_frame(tracks: list[Track], frame: CameraFrame) -> list[Track]:
    """Faces in one frame are different people, and a face that the frame should show was missed."""
    present = frozenset(
        one.key for one in tracks if one.seen_at == frame.stamp and one.sighting and one.sighting.sensor == frame.sensor
    )
    alive = {track.key for track in tracks}

    def noted(track: Track) -> Track:
        if track.key in present:
            return track.but(others=(track.others | present) & alive)
        projected = frame.intrinsics.project(frame.pose.to_child(track.state.position)) if track.id else None
        return track.but(misses=track.misses + 1) if projected and frame.intrinsics.contains(projected[0]) else track

    return list(map(noted, tracks))
